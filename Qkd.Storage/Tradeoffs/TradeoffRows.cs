using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Microsoft.Data.Sqlite;
using Qkd.Solver.Model;
using Qkd.Solver.Tradeoff;

namespace Qkd.Storage.Tradeoffs;

/// <summary>How an entry lies in SQLite. Arrays are little-endian doubles, and f has one value an orbit.</summary>
internal static class TradeoffRows
{
    /// <summary>One script for each format version.</summary>
    public static readonly string[] Schema =
    [
        // The certificate comes last, so that ranking reads past none of it.
        """
        CREATE TABLE entries (
            number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, problem BLOB NOT NULL, live INTEGER NOT NULL,
            shape BLOB NOT NULL, gamma REAL NOT NULL, eta_d REAL NOT NULL, nu_el REAL NOT NULL, alpha REAL NOT NULL, kappa REAL NOT NULL,
            f BLOB NOT NULL, design BLOB NOT NULL, multipliers BLOB NOT NULL, state BLOB NOT NULL);
        CREATE INDEX entries_by_shape ON entries (live, shape, number);
        CREATE INDEX entries_by_problem ON entries (problem, live)
        """,

        // The least working size, the reach and the floor. It is empty for an entry that assumes a cutoff.
        "ALTER TABLE entries ADD COLUMN tail BLOB",
    ];

    /// <summary>The columns that <see cref="ReadScore"/> needs.</summary>
    public const string ScoreColumns = "number, id, gamma, eta_d, nu_el, alpha, kappa, f";

    /// <summary>The columns that <see cref="ReadEntry"/> needs.</summary>
    public const string EntryColumns = $"{ScoreColumns}, shape, design, multipliers, state, tail, live";

    public const string Insert = """
        INSERT OR REPLACE INTO entries (id, problem, live, shape, gamma, eta_d, nu_el, alpha, kappa, f, design, multipliers, state, tail)
        VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14)
        """;

    public static object[] Values(TradeoffEntry entry, bool live) =>
    [
        entry.Id, DigestOf(entry.Problem(), entry.AssumesCutoff), live, ShapeOf(entry.Settings, entry.AssumesCutoff),
        entry.Settings.Gamma, entry.Detector.EtaD, entry.Detector.NuEl, entry.Alpha, entry.Kappa,
        Bytes(new Orbits(entry.Settings).Pick(entry.F)), Bytes(Numbers(entry.Design)),
        Bytes(entry.Certificate.Multipliers), Bytes(entry.Certificate.State),
        Bytes(entry.Certificate.Tail is { } tail ? [entry.Settings.Cutoff, tail.Reach, tail.Floor] : []),
    ];

    /// <summary>
    /// The settings that must match a session's exactly. The third number is the cutoff if one is assumed, and otherwise
    /// minus the number of key radii, so the two kinds of entry never share a shape.
    /// </summary>
    public static byte[] ShapeOf(ProtocolSettings settings, bool assumesCutoff)
    {
        double[] keyRadii = settings.Cells?.Radii ?? [];
        return Bytes(
        [
            settings.PKey, settings.DiscardRadius, assumesCutoff ? settings.Cutoff : -keyRadii.Length, .. keyRadii,
            .. settings.Regions.Rings.SelectMany(ring => new[] { ring.OuterRadius, ring.Sectors }),
        ]);
    }

    public static byte[] DigestOf(TradeoffProblem problem, bool assumesCutoff)
    {
        double[] leastSize = assumesCutoff ? [] : [problem.Settings.Cutoff];
        double[] rest = [problem.Settings.Gamma, problem.Detector.EtaD, problem.Detector.NuEl, problem.Alpha, .. Numbers(problem.Design)];
        return SHA256.HashData([.. ShapeOf(problem.Settings, assumesCutoff), .. Bytes([.. rest, .. leastSize])])[..16];
    }

    public static Score ReadScore(SqliteDataReader row) => new(
        row.GetInt64(0), row.GetString(1), row.GetDouble(2), row.GetDouble(3), row.GetDouble(4), row.GetDouble(5), row.GetDouble(6), Doubles(row, 7));

    /// <summary>The entry, or null if the row is no longer what its id names.</summary>
    public static TradeoffEntry? ReadEntry(SqliteDataReader row)
    {
        Score score = ReadScore(row);
        if (Doubles(row, 8) is not [double pKey, double discardRadius, double kind, .. double[] radii]
            || Doubles(row, 9) is not [double transmittance, double excessNoise, double phase])
        {
            return null;
        }

        (double cutoff, Tail? tail) = Doubles(row, 12) is [double least, double reach, double floor] ? (least, new Tail(reach, floor)) : (kind, null);
        int keyRadii = tail is null ? 0 : (int)-kind;
        if (keyRadii < 0 || keyRadii > radii.Length || (radii.Length - keyRadii) % 2 != 0)
        {
            return null;
        }

        var regions = new Partition([.. radii[keyRadii..].Chunk(2).Select(ring => new Ring(ring[0], (int)ring[1]))]);
        var settings = new ProtocolSettings(score.Gamma, pKey, regions, discardRadius, (int)cutoff, keyRadii == 0 ? null : new(radii[..keyRadii]));
        try
        {
            settings.Validate();
        }
        catch (InputException)
        {
            return null;
        }

        var orbits = new Orbits(settings);
        TradeoffEntry? entry = score.F.Length != orbits.Count ? null : new TradeoffEntry(
            settings, new Detector(score.EtaD, score.NuEl), new Channel(transmittance, excessNoise, phase), score.Alpha, score.Kappa,
            orbits.Spread(score.F), new Certificate(Doubles(row, 11), Doubles(row, 10), tail));
        return entry?.Id == score.Id ? entry : null;
    }

    private static double[] Numbers(Channel channel) => [channel.Transmittance, channel.ExcessNoise, channel.Phase];

    private static byte[] Bytes(double[] values) => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();

    private static double[] Doubles(SqliteDataReader row, int column) =>
        row.GetValue(column) is byte[] bytes ? MemoryMarshal.Cast<byte, double>(bytes).ToArray() : [];
}
