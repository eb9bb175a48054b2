using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using Microsoft.Extensions.Logging;
using Qkd.Storage;

namespace Qkd.Hosting.Monitoring;

internal enum LogFormat
{
    Text,
    Json,
}

/// <summary>Writes each message as one line. The framework's console logger would cost a short run a tenth of a second to start.</summary>
internal sealed class ConsoleLog(TextWriter output, LogFormat format, LogLevel threshold, string node) : ILoggerProvider, ISupportExternalScope
{
    private IExternalScopeProvider? scopes;

    public ILogger CreateLogger(string categoryName) => new Logger(this, categoryName);

    public void SetScopeProvider(IExternalScopeProvider scopeProvider) => scopes = scopeProvider;

    public void Dispose()
    {
    }

    private bool Shows(LogLevel level) => level >= threshold;

    private void Write(LogLevel level, string category, string message, object? state, Exception? error)
    {
        string levelName = level.ToString().ToLowerInvariant();
        try
        {
            output.WriteLine(format == LogFormat.Json ? JsonLine(levelName, category, message, state, error) : TextLine(levelName, message, error));
        }
        catch (IOException)
        {
            // A full disk or a closed pipe under the log must not stop the link.
        }
    }

    private string TextLine(string level, string message, Exception? error)
    {
        string cause = error is null || message.Contains(error.Message, StringComparison.Ordinal) ? "" : $": {error.Message}";
        string line = Terminal.Plain($"{DateTime.UtcNow:yyyy-MM-dd'T'HH:mm:ss'Z'} {level} {node}: {message}{cause}");
        return error is not null && Shows(LogLevel.Debug) ? $"{line}{Environment.NewLine}{error.StackTrace}" : line;
    }

    private string JsonLine(string level, string category, string message, object? state, Exception? error)
    {
        var fields = new Dictionary<string, object?>
        {
            ["time"] = DateTime.UtcNow,
            ["level"] = level,
            ["node"] = node,
            ["category"] = category,
            ["message"] = message,
        };
        if (error is not null)
        {
            fields["exception"] = error.ToString();
        }

        if (Activity.Current is { } span)
        {
            fields["traceId"] = span.TraceId.ToString();
        }

        AddProperties(state, fields);
        scopes?.ForEachScope(AddProperties, fields);
        return Json.Write(fields);
    }

    private static void AddProperties(object? state, Dictionary<string, object?> fields)
    {
        foreach ((string name, object? value) in state as IEnumerable<KeyValuePair<string, object?>> ?? [])
        {
            if (name != "{OriginalFormat}")
            {
                fields.TryAdd(JsonNamingPolicy.CamelCase.ConvertName(name),
                    value is null or bool or int or long or double ? value : Convert.ToString(value, CultureInfo.InvariantCulture));
            }
        }
    }

    private sealed class Logger(ConsoleLog log, string category) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state) where TState : notnull => log.scopes?.Push(state);

        public bool IsEnabled(LogLevel logLevel) => log.Shows(logLevel);

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            if (IsEnabled(logLevel))
            {
                log.Write(logLevel, category, formatter(state, exception), state, exception);
            }
        }
    }
}
