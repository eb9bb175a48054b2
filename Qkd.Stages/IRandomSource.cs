namespace Qkd.Stages;

/// <summary>Secret uniform bytes for symbols, designations and seeds. Several stages may draw at once.</summary>
internal interface IRandomSource
{
    /// <summary>Whether the bytes follow from a seed, which makes every key a simulated one.</summary>
    bool Simulated { get; }

    void Fill(Span<byte> bytes);
}
