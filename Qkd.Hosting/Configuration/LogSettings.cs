using Microsoft.Extensions.Logging;
using Qkd.Hosting.Monitoring;

namespace Qkd.Hosting.Configuration;

/// <summary>The settings of a process's log.</summary>
internal static class LogSettings
{
    public static readonly Setting<Verbosity> Level = Setting.Choice<Verbosity>("log-level", "Least severe messages to write to standard error", "warning");
    public static readonly Setting<LogFormat> Format = Setting.Choice<LogFormat>("log-format", "Form of the messages on standard error", "text");
    public static readonly Setting[] All = [Level, Format];

    internal enum Verbosity
    {
        Debug = LogLevel.Debug,
        Information = LogLevel.Information,
        Warning = LogLevel.Warning,
        Error = LogLevel.Error,
    }

    public static LogOptions Read(SettingValues values) => new((LogLevel)values.Get(Level), values.Get(Format));
}
