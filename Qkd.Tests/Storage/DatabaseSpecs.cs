using Qkd.Storage;

namespace Qkd.Tests.Storage;

public class DatabaseSpecs
{
    private const string Pragmas = "PRAGMA synchronous = OFF", First = "CREATE TABLE t (a)", Second = "ALTER TABLE t ADD b DEFAULT 2";

    [Fact]
    public void An_older_file_is_migrated_and_a_newer_one_refused()
    {
        using var folder = new TempFolder();
        using (var old = new Database(folder["x.db"], Pragmas, First))
        {
            old.Transaction(() => old.Execute("INSERT INTO t VALUES (?1)", 40));
        }

        using (var migrated = new Database(folder["x.db"], Pragmas, First, Second))
        {
            Assert.Equal(42, migrated.Number("SELECT a + b FROM t"));
        }

        Assert.Contains("format version 2", Assert.Throws<InputException>(() => new Database(folder["x.db"], Pragmas, First)).Message);
    }
}
