import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;

/** Runs EXIficient on request. Package internal/testkit/peers/peercodec describes the protocol. */
public final class Server {
    private final Speed speed = new Speed();

    public static void main(String[] args) throws IOException {
        InputStream in = new BufferedInputStream(System.in);
        OutputStream out = new BufferedOutputStream(System.out);
        System.setOut(System.err); // nothing but replies may reach the caller
        // A request may never end, and must not outlive its caller.
        ProcessHandle.current().parent().ifPresent(caller -> caller.onExit().thenRun(() -> Runtime.getRuntime().halt(1)));
        Server server = new Server();
        for (String line = readLine(in); line != null; line = readLine(in)) {
            List<String> fields = Arrays.asList(line.split("\t"));
            byte[] body = in.readNBytes(Integer.parseInt(fields.get(0)));
            String status = "ok";
            try {
                body = server.handle(fields.get(1), fields.subList(2, fields.size()), body);
            } catch (Exception | StackOverflowError e) {
                status = "error";
                body = bytes(e.getCause() == null ? e.toString() : e + ": " + e.getCause());
            }
            out.write(bytes(status + " " + body.length + "\n"));
            out.write(body);
            out.flush();
        }
    }

    private byte[] handle(String verb, List<String> args, byte[] body) throws Exception {
        return switch (verb) {
            case "encode" -> Convert.encode(Options.parse(args), body);
            case "decode" -> Convert.decode(Options.parse(args), body);
            case "load" -> speed.load(args.get(0), body);
            case "time" -> bytes(Double.toString(speed.time(args.get(0), args.get(1), Long.parseLong(args.get(2)))));
            default -> throw new IllegalArgumentException("no request " + verb);
        };
    }

    private static byte[] bytes(String text) {
        return text.getBytes(StandardCharsets.UTF_8);
    }

    private static String readLine(InputStream in) throws IOException {
        ByteArrayOutputStream line = new ByteArrayOutputStream();
        for (int c = in.read(); c != '\n'; c = in.read()) {
            if (c < 0) {
                return null;
            }
            line.write(c);
        }
        return line.toString(StandardCharsets.UTF_8);
    }
}
