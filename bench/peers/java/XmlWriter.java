import org.xml.sax.Attributes;
import org.xml.sax.ext.DefaultHandler2;

/** Prints SAX events as they come. The JDK's writers drop declarations that they think redundant. */
final class XmlWriter extends DefaultHandler2 {
    private final StringBuilder out = new StringBuilder();
    private final StringBuilder declarations = new StringBuilder();

    private static void escape(StringBuilder to, String text) {
        for (char c : text.toCharArray()) {
            if (c < ' ' || c == '<' || c == '>' || c == '&' || c == '"') {
                to.append("&#").append((int) c).append(';');
            } else {
                to.append(c);
            }
        }
    }

    private static void attribute(StringBuilder to, String name, String value) {
        escape(to.append(' ').append(name).append("=\""), value);
        to.append('"');
    }

    @Override
    public void startPrefixMapping(String prefix, String uri) {
        attribute(declarations, prefix.isEmpty() ? "xmlns" : "xmlns:" + prefix, uri);
    }

    @Override
    public void startElement(String uri, String local, String name, Attributes attributes) {
        out.append('<').append(name).append(declarations);
        declarations.setLength(0);
        for (int i = 0; i < attributes.getLength(); i++) {
            attribute(out, attributes.getQName(i), attributes.getValue(i));
        }
        out.append('>');
    }

    @Override
    public void endElement(String uri, String local, String name) {
        out.append("</").append(name).append('>');
    }

    @Override
    public void characters(char[] chars, int start, int length) {
        escape(out, new String(chars, start, length));
    }

    @Override
    public void comment(char[] chars, int start, int length) {
        out.append("<!--").append(chars, start, length).append("-->");
    }

    @Override
    public void processingInstruction(String target, String data) {
        out.append("<?").append(target).append(' ').append(data).append("?>");
    }

    @Override
    public String toString() {
        return out.toString();
    }
}
