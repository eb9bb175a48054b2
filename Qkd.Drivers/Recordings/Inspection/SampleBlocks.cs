using Qkd.Stages.Screening;

namespace Qkd.Drivers.Recordings.Inspection;

/// <summary>Feeds a whole recording to a screen, in the blocks that a session would use.</summary>
internal static class SampleBlocks
{
    public static void Screen(Recording source, QuadratureScale ofRe, QuadratureScale ofIm, SampleScreen screen)
    {
        float[] re = new float[SampleScreen.BlockRounds], im = new float[SampleScreen.BlockRounds];
        for (long first = 0; screen.Fatal is null; first += re.Length)
        {
            int filled = 0;
            while (filled < re.Length && source.Read(first + filled, re.Length - filled) is > 0 and int count)
            {
                ofRe.Apply(source.Re);
                ofIm.Apply(source.Im);
                source.Re.CopyTo(re.AsSpan(filled));
                source.Im.CopyTo(im.AsSpan(filled));
                filled += count;
            }

            if (filled == 0)
            {
                return;
            }

            screen.Append(re.AsSpan(0, filled), im.AsSpan(0, filled));
        }
    }

    public static DeviceFault? FindFault(SymbolRecording symbols, long rounds)
    {
        var screen = ByteScreen.OfSymbols(rounds);
        var block = new byte[SampleScreen.BlockRounds];
        for (long first = 0; symbols.Read(first, block) is > 0 and int count; first += count)
        {
            screen.Append(block.AsSpan(0, count));
        }

        return screen.FindFault();
    }
}
