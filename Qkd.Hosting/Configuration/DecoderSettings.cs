using Qkd.Hosting.Sessions;
using Qkd.Stages.Reconciliation;

namespace Qkd.Hosting.Configuration;

internal static class DecoderSettings
{
    public static readonly Setting<DecoderChoice> Decoder =
        Setting.Choice<DecoderChoice>("decoder", "Where frames are decoded; auto takes a GPU that passes its self-test", "auto");

    public static readonly Setting<long> Threads = Setting.Count("threads", "T", "Decoder threads; one for each core unless given", Limits.Threads);

    public static readonly Setting[] All = [Decoder, Threads];

    public static Decoders Read(SettingValues values) => new((int?)values.Find(Threads), values.Get(Decoder));
}
