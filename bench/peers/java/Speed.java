import com.siemens.ct.exi.core.EXIBodyDecoder;
import com.siemens.ct.exi.core.EXIBodyEncoder;
import com.siemens.ct.exi.core.EXIFactory;
import com.siemens.ct.exi.core.EXIStreamDecoder;
import com.siemens.ct.exi.core.EXIStreamEncoder;
import com.siemens.ct.exi.core.grammars.event.EventType;
import com.siemens.ct.exi.core.helpers.DefaultEXIFactory;
import com.siemens.ct.exi.core.values.StringValue;
import com.siemens.ct.exi.main.api.sax.SAXEncoder;
import com.siemens.ct.exi.main.api.sax.SAXFactory;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import javax.xml.parsers.SAXParserFactory;
import org.xml.sax.Attributes;
import org.xml.sax.XMLReader;
import org.xml.sax.helpers.DefaultHandler;

/**
 * Times EXIficient on schema-less, bit-packed streams with nothing preserved. It gets every
 * advantage: coders and buffers are reused, events go through its core interfaces and not SAX,
 * streams take no locks, and the CPU time of the collector and the compiler is not counted.
 */
final class Speed {
    private record Event(EventType type, String uri, String local, String text) {}

    private record Message(byte[] xml, Event[] events, byte[] exi) {}

    private final ThreadMXBean clock = ManagementFactory.getThreadMXBean();
    private final Map<String, Message> messages = new HashMap<>();
    private final Output out = new Output();
    private EXIStreamEncoder encoder;
    private EXIStreamDecoder decoder;
    private SAXEncoder handler;
    private XMLReader parser;
    /** Uses every result, so that the compiler cannot drop the work. */
    long sink;

    /** Prepares a message, and returns the stream that both ways of encoding it give. */
    byte[] load(String name, byte[] xml) throws Exception {
        if (parser == null) {
            EXIFactory options = DefaultEXIFactory.newInstance();
            encoder = options.createEXIStreamEncoder();
            decoder = options.createEXIStreamDecoder();
            handler = new SAXFactory(options).createEXIWriter();
            parser = Convert.parser(SAXParserFactory.newInstance());
        }
        Event[] events = Recorder.events(parser, xml);
        parser.setContentHandler(handler);
        fromXml(xml);
        byte[] exi = out.toArray();
        encode(events);
        if (!Arrays.equals(exi, out.toArray()) || decode(exi) != events.length) {
            throw new IllegalStateException("the operations disagree on " + name);
        }
        messages.put(name, new Message(xml, events, exi));
        return exi;
    }

    /** Repeats an operation for at least some nanoseconds, and returns those of one run. */
    double time(String name, String operation, long nanoseconds) throws Exception {
        Message message = messages.get(name);
        run(operation, message);
        long runs = 0;
        long elapsed = 0;
        long start = clock.getCurrentThreadCpuTime();
        for (long batch = 1; elapsed < nanoseconds; batch = runs) {
            for (long i = 0; i < batch; i++) {
                run(operation, message);
            }
            runs += batch;
            elapsed = clock.getCurrentThreadCpuTime() - start;
        }
        return (double) elapsed / runs;
    }

    private void run(String operation, Message message) throws Exception {
        switch (operation) {
            case "encode" -> encode(message.events());
            case "decode" -> decode(message.exi());
            case "from-xml" -> fromXml(message.xml());
            default -> throw new IllegalArgumentException("no operation " + operation);
        }
    }

    private void fromXml(byte[] xml) throws Exception {
        out.size = 0;
        handler.setOutputStream(out);
        parser.parse(Convert.source(xml));
    }

    private void encode(Event[] events) throws Exception {
        out.size = 0;
        EXIBodyEncoder body = encoder.encodeHeader(out);
        body.encodeStartDocument();
        for (Event e : events) {
            switch (e.type()) {
                case START_ELEMENT -> body.encodeStartElement(e.uri(), e.local(), null);
                case ATTRIBUTE -> body.encodeAttribute(e.uri(), e.local(), null, new StringValue(e.text()));
                case CHARACTERS -> body.encodeCharacters(new StringValue(e.text()));
                default -> body.encodeEndElement();
            }
        }
        body.encodeEndDocument();
        body.flush();
    }

    /** Returns the count of events between the start and the end of the document. */
    private int decode(byte[] exi) throws Exception {
        EXIBodyDecoder body = decoder.decodeHeader(new Input(exi));
        body.next();
        body.decodeStartDocument();
        for (int count = 0; ; count++) {
            switch (body.next()) {
                case START_ELEMENT, START_ELEMENT_GENERIC, START_ELEMENT_GENERIC_UNDECLARED ->
                    sink += body.decodeStartElement().getLocalNameID();
                case ATTRIBUTE, ATTRIBUTE_GENERIC_UNDECLARED -> {
                    body.decodeAttribute();
                    sink += body.getAttributeValue().getCharactersLength();
                }
                case CHARACTERS, CHARACTERS_GENERIC, CHARACTERS_GENERIC_UNDECLARED ->
                    sink += body.decodeCharacters().getCharactersLength();
                case END_ELEMENT, END_ELEMENT_UNDECLARED -> body.decodeEndElement();
                case END_DOCUMENT -> {
                    body.decodeEndDocument();
                    return count;
                }
                default -> throw new IllegalStateException("an event that nothing preserves");
            }
        }
    }

    private static final class Recorder extends DefaultHandler {
        private final List<Event> events = new ArrayList<>();
        private final StringBuilder text = new StringBuilder();

        static Event[] events(XMLReader parser, byte[] xml) throws Exception {
            Recorder recorder = new Recorder();
            parser.setContentHandler(recorder);
            parser.parse(Convert.source(xml));
            return recorder.events.toArray(Event[]::new);
        }

        private void add(EventType type, String uri, String local, String value) {
            if (!text.isEmpty()) {
                events.add(new Event(EventType.CHARACTERS, null, null, text.toString()));
                text.setLength(0);
            }
            events.add(new Event(type, uri, local, value));
        }

        @Override
        public void startElement(String uri, String local, String name, Attributes attributes) {
            add(EventType.START_ELEMENT, uri, local, null);
            for (int i = 0; i < attributes.getLength(); i++) {
                add(EventType.ATTRIBUTE, attributes.getURI(i), attributes.getLocalName(i), attributes.getValue(i));
            }
        }

        @Override
        public void endElement(String uri, String local, String name) {
            add(EventType.END_ELEMENT, null, null, null);
        }

        @Override
        public void characters(char[] chars, int start, int length) {
            text.append(chars, start, length);
        }
    }

    /** EXIficient moves one byte at a time, and the standard streams lock for each. */
    private static final class Output extends ByteArrayOutputStream {
        int size;

        @Override
        public void write(int b) {
            if (size == buf.length) {
                buf = Arrays.copyOf(buf, 2 * size);
            }
            buf[size++] = (byte) b;
        }

        @Override
        public void write(byte[] bytes, int start, int length) {
            for (int i = 0; i < length; i++) {
                write(bytes[start + i]);
            }
        }

        byte[] toArray() {
            return Arrays.copyOf(buf, size);
        }
    }

    private static final class Input extends ByteArrayInputStream {
        Input(byte[] data) {
            super(data);
        }

        @Override
        public int read() {
            return pos < count ? buf[pos++] & 0xff : -1;
        }
    }
}
