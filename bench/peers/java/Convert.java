import com.siemens.ct.exi.core.EXIFactory;
import com.siemens.ct.exi.main.api.sax.SAXEncoder;
import com.siemens.ct.exi.main.api.sax.SAXFactory;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import javax.xml.parsers.SAXParserFactory;
import org.xml.sax.Attributes;
import org.xml.sax.InputSource;
import org.xml.sax.SAXException;
import org.xml.sax.XMLReader;
import org.xml.sax.helpers.XMLFilterImpl;

/** Converts between XML and EXI through EXIficient's SAX interfaces. */
final class Convert {
    private static final String LEXICAL_HANDLER = "http://xml.org/sax/properties/lexical-handler";

    private Convert() {}

    /** Returns a parser that reads nothing but the document. */
    static XMLReader parser(SAXParserFactory factory) throws Exception {
        factory.setNamespaceAware(true);
        factory.setFeature("http://xml.org/sax/features/external-general-entities", false);
        factory.setFeature("http://xml.org/sax/features/external-parameter-entities", false);
        factory.setFeature("http://apache.org/xml/features/nonvalidating/load-external-dtd", false);
        return factory.newSAXParser().getXMLReader();
    }

    static InputSource source(byte[] data) {
        return new InputSource(new ByteArrayInputStream(data));
    }

    static byte[] encode(EXIFactory options, byte[] xml) throws Exception {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        SAXEncoder encoder = new SAXFactory(options).createEXIWriter();
        encoder.setOutputStream(out);
        XMLReader parser = parser(SAXParserFactory.newDefaultInstance());
        parser.setProperty(LEXICAL_HANDLER, encoder);
        if (options.isFragment()) {
            xml = ("<w>" + new String(xml, StandardCharsets.UTF_8) + "</w>").getBytes(StandardCharsets.UTF_8);
            parser = new Unwrapper(parser);
        }
        parser.setContentHandler(encoder);
        parser.parse(source(xml));
        return out.toByteArray();
    }

    static byte[] decode(EXIFactory options, byte[] exi) throws Exception {
        XmlWriter writer = new XmlWriter();
        XMLReader reader = new SAXFactory(options).createEXIReader();
        reader.setContentHandler(writer);
        reader.setProperty(LEXICAL_HANDLER, writer);
        reader.parse(source(exi));
        return writer.toString().getBytes(StandardCharsets.UTF_8);
    }

    /** Drops the root element, which is there only to make a fragment parse. */
    private static final class Unwrapper extends XMLFilterImpl {
        private int depth;

        Unwrapper(XMLReader parent) {
            super(parent);
        }

        @Override
        public void startElement(String uri, String local, String name, Attributes attributes) throws SAXException {
            if (depth++ > 0) {
                super.startElement(uri, local, name, attributes);
            }
        }

        @Override
        public void endElement(String uri, String local, String name) throws SAXException {
            if (--depth > 0) {
                super.endElement(uri, local, name);
            }
        }
    }
}
