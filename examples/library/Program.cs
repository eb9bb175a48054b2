// Uses each part of Qkd.Library once. docs/library.md says how to run it.
using System.Security.Cryptography;
using Example;
using Qkd.Library;

var link = new Link { DistanceKm = 2, EtaD = 0.55, NuEl = 0.0775, ExcessNoise = 0, Rounds = 2_000_000, Gamma = 0.8 };
var tradeoff = Tradeoff.Solve(link);
Expect(Tradeoff.FindFault(tradeoff.ToJson()) is null, $"the link promises {tradeoff.ExpectedKeyBits:N0} bits, and the certificate holds");

DirectoryInfo data = Directory.CreateTempSubdirectory("qkd-example-");
try
{
    using var optics = new ToyOptics(link);
    await foreach (SessionResult session in Sessions.RunAsync(link, optics, optics, data.FullName))
    {
        Expect(session.KeyBits > 0, session.Reason ?? $"simulated session {session.Number} made {session.KeyBits:N0} bits");
        var audit = Audit.Of(session.Record);
        Expect(audit.Passed, audit.Fault ?? "its record passes the audit");
    }

    Expect(Exported(Side.Alice).SequenceEqual(Exported(Side.Bob)), "Alice and Bob hold the same key");
}
finally
{
    data.Delete(recursive: true);
}

// Each of Alice's bits differs from Bob's with probability 1/4.
const int Bytes = 50_000;
byte[] bob = RandomNumberGenerator.GetBytes(Bytes);
byte[] alice = Array.ConvertAll(bob, bits => (byte)(bits ^ (Random.Shared.Next() & Random.Shared.Next())));
var equal = Reconciled.Of(alice, bob, 8 * Bytes, errorRate: 0.25);
Expect(equal.FailedFrames == 0, $"{equal.Bits:N0} bits were reconciled for {equal.LeakedBits:N0} leaked");

byte[] seed = RandomNumberGenerator.GetBytes(Bytes + 32);
byte[] hers = Hash.Toeplitz(equal.Alice.Span, equal.Bits, seed, 256), his = Hash.Toeplitz(equal.Bob.Span, equal.Bits, seed, 256);
Expect(hers.SequenceEqual(his), "both hash to the same 256 bits");

byte[] Exported(Side side)
{
    string file = Path.Combine(data.FullName, $"{side}.key");
    Sessions.ExportKey(data.FullName, side, file);
    return File.ReadAllBytes(file);
}

static void Expect(bool holds, string what) => Console.WriteLine(holds ? what : throw new InvalidOperationException($"failed: {what}"));
