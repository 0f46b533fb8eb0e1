import java.io.BufferedReader;
import java.io.File;
import java.io.InputStreamReader;
import java.util.Timer;
import java.util.TimerTask;
import org.semanticweb.HermiT.Configuration;
import org.semanticweb.HermiT.Reasoner;
import org.semanticweb.owlapi.apibinding.OWLManager;

/** Reads one file name a line and answers with HermiT's verdict, so that one JVM serves a whole run. */
public class HermitDriver {
    private static final long PATIENCE_MS = 5000;

    public static void main(String[] arguments) throws Exception {
        var input = new BufferedReader(new InputStreamReader(System.in));
        var timer = new Timer(true);
        for (String path = input.readLine(); path != null; path = input.readLine()) {
            System.out.println(verdict(new File(path), timer));
        }
    }

    private static String verdict(File file, Timer timer) {
        try {
            var ontology = OWLManager.createOWLOntologyManager().loadOntologyFromOntologyDocument(file);
            var reasoner = new Reasoner(new Configuration(), ontology);
            var alarm = new TimerTask() {
                @Override
                public void run() {
                    reasoner.interrupt();
                }
            };
            timer.schedule(alarm, PATIENCE_MS, PATIENCE_MS);
            try {
                return reasoner.isConsistent() ? "consistent" : "inconsistent";
            } finally {
                alarm.cancel();
            }
        } catch (Exception | OutOfMemoryError | StackOverflowError failure) {
            return "failed: " + failure.getClass().getSimpleName();
        }
    }
}
