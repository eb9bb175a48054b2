using Qkd.Stages;
using Qkd.Stages.Reconciliation;

namespace Qkd.Library;

/// <summary>Turns the refusal of an input into the exception that a .NET caller expects.</summary>
internal static class Arguments
{
    public static T Checked<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (error is InputException or ReconciliationException)
        {
            throw new ArgumentException(error.Message, error);
        }
    }

    public static BitString Bits(ReadOnlySpan<byte> packed, long bits, string name) => bits > 0 && bits <= 8L * packed.Length
        ? BitString.FromPacked(packed[..(int)((bits + 7) / 8)], bits)
        : throw new ArgumentException($"{name} holds {8L * packed.Length} bits, but {bits} are asked for", name);
}
