namespace Qkd.Drivers.Recordings;

/// <summary>Replays Alice's symbols.</summary>
internal sealed class RecordedTransmitter : RecordedDevice, ITransmitter
{
    private readonly SymbolRecording symbols;
    private readonly byte[] block = new byte[Recording.BlockRounds];

    private RecordedTransmitter(SymbolRecording symbols, long skipped, bool seeded)
        : base(symbols.Source, symbols.Scan(), skipped, seeded) => this.symbols = symbols;

    /// <summary>Checks the whole file.</summary>
    public static RecordedTransmitter Open(RecordingFile file, Alignment alignment, bool seeded) => Recording.Open(file, source =>
    {
        var symbols = new SymbolRecording(source, alignment.Constellation);
        var transmitter = new RecordedTransmitter(symbols, alignment.AliceSkips, seeded);
        string found = symbols.Constellation.ToString().ToLowerInvariant();
        return symbols.Constellation == alignment.Constellation
            ? transmitter
            : throw file.Refusal($"its amplitudes lie on the {found}: both parties need --constellation {found}");
    });

    public void Begin(AcquisitionRequest request, CancellationToken cancellation) => Seek(request);

    public void Transmit(Span<byte> symbols, CancellationToken cancellation)
    {
        for (int done = 0, count = 0; done < symbols.Length;)
        {
            long first = ReadBlock(symbols.Length - done, (round, most) => count = this.symbols.Read(round, block.AsSpan(0, most)), cancellation);
            done += Excluded.CopyKept(first, block.AsSpan(0, count), symbols[done..]);
        }

        Array.Clear(block);
    }
}
