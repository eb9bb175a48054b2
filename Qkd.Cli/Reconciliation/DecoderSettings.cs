using Qkd.Cli.Settings;
using Qkd.Stages.Reconciliation;

namespace Qkd.Cli.Reconciliation;

internal static class DecoderSettings
{
    public static readonly Setting<DecoderChoice> Decoder =
        Setting.Choice<DecoderChoice>("decoder", "Where frames are decoded; auto takes a GPU that passes its self-test", "auto");

    public static void Warn(string warning) => Console.Error.WriteLine($"qkd: warning: {warning}");
}
