namespace Qkd.Hosting.Monitoring;

/// <summary>Which signals the standard OTEL_ variables ask to have exported. Without an endpoint or an exporter named, none.</summary>
internal sealed record OtlpSignals(bool Traces, bool Metrics, bool Logs)
{
    public bool Any => Traces || Metrics || Logs;

    public static OtlpSignals From(Func<string, string?> environment)
    {
        return string.Equals(Read("OTEL_SDK_DISABLED"), "true", StringComparison.OrdinalIgnoreCase)
            ? new(false, false, false)
            : new(Wanted("TRACES"), Wanted("METRICS"), Wanted("LOGS"));

        bool Wanted(string signal)
        {
            bool addressed = IsEndpoint($"OTEL_EXPORTER_OTLP_{signal}_ENDPOINT") | IsEndpoint("OTEL_EXPORTER_OTLP_ENDPOINT");
            return Read($"OTEL_{signal}_EXPORTER")?.Split(',', StringSplitOptions.TrimEntries).Contains("otlp", StringComparer.OrdinalIgnoreCase) ?? addressed;
        }

        // The exporter would silently fall back to its default address.
        bool IsEndpoint(string variable)
        {
            string? text = Read(variable);
            InputException.ThrowUnless(text is null || (Uri.TryCreate(text, UriKind.Absolute, out Uri? url) && url.Scheme is "http" or "https"),
                $"{variable} '{text}' must be a URL that starts with http:// or https://");
            return text is not null;
        }

        string? Read(string variable) => environment(variable) is { Length: > 0 } text ? text : null;
    }
}
