using System.Diagnostics;
using System.Numerics;
using System.Security.Cryptography;
using Qkd.Drivers;
using Qkd.Drivers.Recordings;
using Qkd.Solver.Model;
using Qkd.Stages.Categorisation;

namespace Qkd.Tests.Drivers.Recordings;

public sealed class ReplayDeviceSpecs : IDisposable
{
    private const int Rounds = 200_000, First = 20_001, Session = 40_000;

    private static readonly RecordedLink Link = RecordedLink.Draw(Rounds, seed: 1);
    private static readonly ProtocolSettings Settings = new(RecordedLink.Gamma, 0.5, Partition.Paper(1.5, 4));
    private static readonly AcquisitionRequest Request = new(Guid.NewGuid(), 1, First, Session, Settings, 0);
    private static readonly Complex BackOntoAxes = Complex.FromPolarCoordinates(1, -Math.PI / 4);

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Alices_symbols_amplitudes_and_numbering_on_the_axes_replay_alike()
    {
        byte[] expected = Link.Symbols[First..(First + Session)];
        var axes = new Alignment(Constellation.Axes);

        Assert.Equal(expected, Transmit(RecordedLink.Save(folder["a"], Link.Symbols), new()));
        Assert.Equal(expected, Transmit(RecordedLink.Save(folder["a"], Link.States), new()));
        Assert.Equal(expected, Transmit(RecordedLink.Save(folder["a"], Link.States.Select(state => 900 * state * BackOntoAxes)), axes));
        Assert.Contains("--constellation axes", Assert.Throws<InputException>(() => Transmit(folder["a"], new())).Message);
        Assert.Equal(expected, Transmit(RecordedLink.Save(folder["a"], Link.Symbols.Select(symbol => (byte)ProtocolSettings.QuadrantOf(symbol))), axes));
        Assert.Equal(expected, Transmit(RecordedLink.Save(folder["a"], [3, 3, .. Link.Symbols]), new(Offset: -2)));
    }

    [Fact]
    public void Bobs_units_constellation_and_alignment_are_undone()
    {
        AssertCategorised(Link.Outcomes, Stated(Units.Amplitude), new());
        AssertCategorised(Link.Outcomes.Select(y => Math.Sqrt(2) * y), Stated(Units.Snu), new());
        AssertCategorised(Link.Outcomes.Select(y => y * BackOntoAxes), Stated(Units.Amplitude), new(Constellation.Axes));
        AssertCategorised(Link.Outcomes.Select(y => new Complex(y.Imaginary, y.Real)).Prepend(1), Stated(Units.Amplitude),
            new(Offset: 1, Mirror: true, RotationDegrees: 90));
    }

    [Fact]
    public void Raw_units_with_unequal_gains_and_offsets_are_calibrated_from_the_noise()
    {
        static Complex Digitised(Complex y) => new(300 * y.Real + 2048, 240 * y.Imaginary + 1990);
        Recording Noise(string name, double power, int seed) =>
            new(new RecordingFile(RecordedLink.Save(folder[name], RecordedLink.Noise(Rounds, power, seed).Select(Digitised)), RecordingRole.ShotNoise));
        using Recording shot = Noise("shot", 1.0775, 2), dark = Noise("dark", 0.0775, 3);

        var scale = OutcomeScale.Calibrated(0.55, shot, dark);

        Assert.Equal(0.0775, scale.Calibration.Detector.NuEl, 4 * scale.Calibration.NuElError);
        Assert.InRange(scale.Calibration.ShotNoiseError, 1 / Math.Sqrt(Rounds), 1.2 / Math.Sqrt(Rounds));
        AssertCategorised(Link.Outcomes.Select(Digitised), scale, new(), mostWrong: Session / 100);
        Assert.Contains("swapped", Assert.Throws<InputException>(() => OutcomeScale.Calibrated(0.55, dark, shot)).Message);
    }

    [Fact]
    public void A_converted_rescaled_cut_or_shifted_copy_shares_fingerprints_with_the_original()
    {
        IReadOnlyList<long> bob = Fingerprints(Link.Outcomes), alice = Fingerprints(Link.Symbols);
        Complex[] piece = Link.Outcomes[77_777..177_777];

        Assert.InRange(bob.Count, 10, 50);
        Assert.NotEmpty(bob.Intersect(Fingerprints(piece)));
        Assert.NotEmpty(bob.Intersect(Fingerprints(piece.Select(y => Complex.Conjugate(y) * new Complex(0.3, 7)))));
        Assert.NotEmpty(bob.Intersect(Fingerprints(piece.Select(y => new Complex(Math.Round(y.Real, 3), Math.Round(y.Imaginary, 3))))));
        Assert.NotEmpty(bob.Intersect(Fingerprints(Link.Outcomes[..1000])));
        Assert.NotEmpty(alice.Intersect(Fingerprints(Link.Symbols[77_777..177_777].Select(symbol => (byte)(3 - symbol)))));
    }

    [Fact]
    public void Other_recordings_and_other_sessions_of_the_same_one_share_none()
    {
        var other = RecordedLink.Draw(Rounds, seed: 2);
        using RecordedReceiver receiver = Receiver(Link.Outcomes, Stated(Units.Amplitude), new());

        Assert.Equal(receiver.Fingerprints(0, Rounds), [.. receiver.Fingerprints(0, Rounds / 2), .. receiver.Fingerprints(Rounds / 2, Rounds / 2)]);
        Assert.Null(receiver.RepeatRefusal);
        Assert.Distinct([.. receiver.Fingerprints(0, Rounds), .. Fingerprints(other.Outcomes), .. Fingerprints(Link.Symbols), .. Fingerprints(other.Symbols)]);
    }

    [Fact]
    public void Bobs_fingerprints_do_not_depend_on_the_quadrants_that_make_the_key() =>
        Assert.Equal(Fingerprints(Link.Outcomes), Fingerprints(Link.Outcomes.Select(y => new Complex(Math.Abs(y.Real), Math.Abs(y.Imaginary)))));

    // Computed in Python. If they change, stores no longer recognise what they have replayed.
    [Fact]
    public void Fingerprints_stay_as_stores_hold_them()
    {
        var anchors = new Anchors(windowRounds: 128);

        anchors.Append([.. Enumerable.Range(0, 625).SelectMany(k => SHA256.HashData(BitConverter.GetBytes(k))).Select(value => (byte)(value & 1))]);

        Assert.Equal([4233565143406751773, 7134649592036846887], anchors.Within(0, anchors.Rounds));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(127)]
    [InlineData(100_000)]
    public void A_pattern_played_in_a_loop_is_noticed(int period)
    {
        string path = RecordedLink.Save(folder["a"], Enumerable.Range(0, Rounds).Select(round => Link.Symbols[round % period]));
        using var transmitter = RecordedTransmitter.Open(new(path, RecordingRole.Alice), new(), seeded: false);

        Assert.Contains("repeats itself", transmitter.RepeatRefusal?.Message);
    }

    [Fact]
    public void A_file_that_shrinks_after_its_check_fails_the_session()
    {
        using var receiver = new ScreenedReceiver(Receiver(Link.Outcomes, Stated(Units.Amplitude), new()));
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows does not let an open recording change");
        receiver.Begin(Request, CancellationToken.None);
        using var overwrite = Process.Start("cp", [RecordedLink.Save(folder["short"], Link.Outcomes[..First]), folder["b"]]);
        overwrite.WaitForExit();

        Assert.Contains("has changed", Assert.Throws<DeviceException>(() => receiver.Measure(new byte[Session], CancellationToken.None)).Message);
    }

    private static OutcomeScale Stated(Units units) => OutcomeScale.Stated(units, Detector.Paper);

    private static byte[] Transmit(string path, Alignment alignment)
    {
        using var transmitter = RecordedTransmitter.Open(new(path, RecordingRole.Alice), alignment, seeded: false);
        Assert.Equal((Rounds, false), (transmitter.Rounds, transmitter.Simulated));
        var symbols = new byte[Session];
        transmitter.Begin(Request, CancellationToken.None);
        transmitter.Transmit(symbols.AsSpan(0, 5), CancellationToken.None);
        transmitter.Transmit(symbols.AsSpan(5), CancellationToken.None);
        return symbols;
    }

    private RecordedReceiver Receiver(IEnumerable<Complex> outcomes, OutcomeScale scale, Alignment alignment) =>
        RecordedReceiver.Open(new(RecordedLink.Save(folder["b"], outcomes), RecordingRole.Bob), scale, alignment, new SeededRandom(5));

    // A sample within rounding of an edge may fall on either side.
    private void AssertCategorised(IEnumerable<Complex> recorded, OutcomeScale scale, Alignment alignment, int mostWrong = 1)
    {
        using var receiver = new ScreenedReceiver(Receiver(recorded, scale, alignment));
        var outcomes = new byte[Session];
        receiver.Begin(Request, CancellationToken.None);
        receiver.Measure(outcomes, CancellationToken.None);

        int wrong = outcomes.Zip(Link.Outcomes.Skip(First)).Count(round =>
            round.First != Outcomes.Of(Settings, round.First >= Outcomes.Key, round.Second.Real, round.Second.Imaginary));
        Assert.InRange(wrong, 0, mostWrong);
    }

    private IReadOnlyList<long> Fingerprints(IEnumerable<Complex> outcomes)
    {
        using var recording = new Recording(new(RecordedLink.Save(folder["other"], outcomes), RecordingRole.Bob));
        return RecordedReceiver.Scan(recording, Stated(Units.Amplitude)).Within(0, Rounds);
    }

    private IReadOnlyList<long> Fingerprints(IEnumerable<byte> symbols)
    {
        using var transmitter = RecordedTransmitter.Open(new(RecordedLink.Save(folder["a"], symbols), RecordingRole.Alice), new(), seeded: false);
        return transmitter.Fingerprints(0, Rounds);
    }
}
