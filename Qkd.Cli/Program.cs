using System.CommandLine;
using System.Runtime.InteropServices;
using System.Text;
using Qkd;
using Qkd.Cli;

const int Failed = 1, BadInput = 2;

if (OperatingSystem.IsWindows())
{
    // Its default code page has no γ, η or κ.
    Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
}

using var stopping = new CancellationTokenSource();
using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);

ParseResult parsed = CommandTree.Create().Parse(args is [] ? ["--help"] : args);
if (parsed.Errors.Count > 0)
{
    // A mistyped word explains the errors that follow from it.
    string message = parsed.UnmatchedTokens is [var unknown, ..] ? $"'{unknown}' is not a known command or option." : parsed.Errors[0].Message;
    return Fail(BadInput, $"{message} See --help.");
}

try
{
    var invocation = new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null };
    return await parsed.InvokeAsync(invocation, stopping.Token);
}
catch (Exception error) when (error is InputException or FileNotFoundException or DirectoryNotFoundException or UnauthorizedAccessException)
{
    return Fail(BadInput, error.Message);
}
catch (OperationCanceledException) when (stopping.IsCancellationRequested)
{
    return Fail(Failed, "interrupted");
}
catch (Exception error)
{
    return Fail(Failed, Environment.GetEnvironmentVariable("QKD_DEBUG") is null ? error.Message : error.ToString());
}

// The first signal asks for a clean stop; a second one ends the process.
void Stop(PosixSignalContext signal)
{
    signal.Cancel = !stopping.IsCancellationRequested;
    stopping.Cancel();
}

static int Fail(int exitCode, string message)
{
    Console.Error.WriteLine($"qkd: {(exitCode == BadInput ? message.ReplaceLineEndings(" ") : message)}");
    return exitCode;
}
