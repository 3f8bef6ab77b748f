import com.siemens.ct.exi.core.CodingMode;
import com.siemens.ct.exi.core.EXIFactory;
import com.siemens.ct.exi.core.EncodingOptions;
import com.siemens.ct.exi.core.exceptions.EXIException;
import com.siemens.ct.exi.core.grammars.Grammars;
import com.siemens.ct.exi.core.helpers.DefaultEXIFactory;
import com.siemens.ct.exi.grammars.GrammarFactory;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import javax.xml.namespace.QName;

/** Turns the "key=value" arguments of a request into EXIficient's settings. */
final class Options {
    // Requests come grouped by schema, and a vendor's takes seconds to compile.
    private static String lastPath;
    private static Grammars lastGrammars;

    private Options() {}

    static EXIFactory parse(List<String> args) throws EXIException {
        EXIFactory f = DefaultEXIFactory.newInstance();
        EncodingOptions encoding = f.getEncodingOptions();
        encoding.setOption(EncodingOptions.INCLUDE_XSI_SCHEMALOCATION);
        encoding.setOption(EncodingOptions.INCLUDE_INSIGNIFICANT_XSI_NIL);
        List<QName> contained = new ArrayList<>();
        List<QName> types = new ArrayList<>();
        List<QName> representations = new ArrayList<>();
        for (String arg : args) {
            String key = arg.substring(0, arg.indexOf('='));
            String value = arg.substring(key.length() + 1);
            switch (key) {
                case "mode" -> f.setCodingMode(CodingMode.valueOf(value));
                case "fidelity" -> f.getFidelityOptions().setFidelity(value, true);
                case "encoding" -> encoding.setOption(value);
                case "fragment" -> f.setFragment(Boolean.parseBoolean(value));
                case "blockSize" -> f.setBlockSize(Integer.parseInt(value));
                case "valueMaxLength" -> f.setValueMaxLength(Integer.parseInt(value));
                case "valuePartitionCapacity" -> f.setValuePartitionCapacity(Integer.parseInt(value));
                case "selfContained" -> contained.add(QName.valueOf(value));
                case "type" -> types.add(QName.valueOf(value));
                case "representation" -> representations.add(QName.valueOf(value));
                case "xsd" -> setGrammars(f, value);
                case "localValuePartitions" -> f.setLocalValuePartitions(Boolean.parseBoolean(value));
                case "maxGrammars" -> f.setMaximumNumberOfBuiltInElementGrammars(Integer.parseInt(value));
                case "maxProductions" -> f.setMaximumNumberOfBuiltInProductions(Integer.parseInt(value));
                default -> throw new IllegalArgumentException("no option " + key);
            }
        }
        f.setSelfContainedElements(contained.toArray(QName[]::new));
        f.setDatatypeRepresentationMap(types.toArray(QName[]::new), representations.toArray(QName[]::new));
        return f;
    }

    /** Loads a schema, which then answers to any schemaId. No path means the built-in types alone. */
    private static void setGrammars(EXIFactory f, String path) throws EXIException {
        if (!path.equals(lastPath)) {
            GrammarFactory factory = GrammarFactory.newInstance();
            lastGrammars = path.isEmpty()
                ? factory.createXSDTypesOnlyGrammars()
                : factory.createGrammars(Path.of(path).toUri().toString());
            lastPath = path;
        }
        f.setGrammars(lastGrammars);
        f.setSchemaIdResolver(id -> lastGrammars);
    }
}
