// Calls densecomm through JDBC as an application would, and prints the rows for test_drivers.py.
// Usage: java Application.java URL

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.StringJoiner;
import java.util.UUID;

public class Application {
    // The driver prepares a statement on the server at its fifth use, and reads binary results
    // from then on. The server may turn to a generic plan five uses later.
    static final int USES = 12;

    static void query(Connection connection, String name, String sql, Object... parameters)
            throws SQLException {
        try (PreparedStatement statement = connection.prepareStatement(sql)) {
            for (int i = 0; i < parameters.length; i++) {
                statement.setObject(i + 1, parameters[i]);
            }
            for (int use = 0; use < USES; use++) {
                StringJoiner rows = new StringJoiner(";", name + "\t", "");
                try (ResultSet result = statement.executeQuery()) {
                    while (result.next()) {
                        StringJoiner row = new StringJoiner(",");
                        for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
                            row.add(String.valueOf(result.getObject(i)));
                        }
                        rows.add(row.toString());
                    }
                }
                System.out.println(rows);
            }
            for (SQLWarning said = statement.getWarnings(); said != null;
                    said = said.getNextWarning()) {
                System.out.println(name + " said\t" + said.getMessage());
            }
        }
    }

    static void execute(Connection connection, String name, String sql) {
        try (Statement statement = connection.createStatement()) {
            statement.execute(sql);
            System.out.println(name + "\tdone");
        } catch (SQLException error) {
            System.out.println(name + "\t" + error.getSQLState());
        }
    }

    public static void main(String[] arguments) throws SQLException {
        try (Connection connection = DriverManager.getConnection(arguments[0])) {
            String ranks = "SELECT * FROM densecomm.pagerank(?, damping => ?, seeds => ?)";
            query(connection, "integers", ranks, "links", 0.5, new long[] {51, 52});
            query(connection, "strings", ranks, "links", 0.5, new String[] {"51", "52"});
            query(connection, "unseeded", "SELECT * FROM densecomm.pagerank(?, damping => ?)",
                  "links", 0.5);
            query(connection, "uuids", ranks, "keyed", 0.5,
                  connection.createArrayOf("uuid", new UUID[] {new UUID(0, 0x51)}));
            query(connection, "findings",
                  "SELECT * FROM densecomm.significant_communities(?, min_surprise => ?)",
                  "links", 3);
            query(connection, "sided",
                  "SELECT * FROM densecomm.similarity(densecomm.bipartite(?), 'coupling', "
                  + "top_k => ?, seeds => ?)", "links", 3, new String[] {"source:51"});
            query(connection, "nothing", "SELECT * FROM densecomm.dense_communities(?, ?)",
                  "links", 50);
            query(connection, "stored", "SELECT densecomm.detect(?, ?, ?::jsonb, ?) > 0",
                  "web", "dense_communities", "{\"threshold\": 9}", "java");
            execute(connection, "bad argument", "SELECT densecomm.pagerank('links', 2)");
            execute(connection, "jobs", "CALL densecomm.run_jobs()");

            // With a fetch size, the driver reads a result in parts through a portal.
            connection.setAutoCommit(false);
            try (Statement statement = connection.createStatement()) {
                int count = 0;
                statement.setFetchSize(7);
                ResultSet result = statement.executeQuery("SELECT * FROM densecomm.hits('links')");
                while (result.next()) {
                    count++;
                }
                System.out.println("fetched\t" + count);
            }
            execute(connection, "jobs in a transaction", "CALL densecomm.run_jobs()");
        }
    }
}
