using System.Diagnostics;
using Qkd.Stages;
using Qkd.Stages.Amplification;

namespace Qkd.Tests.Cli.Amplification;

public sealed class AmplifyCommandSpecs : IDisposable
{
    private const int N = 200_003, M = 30_001;

    private readonly TempFolder folder = new();
    private readonly BitString input = BitString.Random(N, new SeededRandom(1)), seed = BitString.Random(N + M - 1, new SeededRandom(2));

    public AmplifyCommandSpecs()
    {
        File.WriteAllBytes(folder["input"], input.ToPacked());
        File.WriteAllBytes(folder["seed"], seed.ToPacked());
    }

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("DOTNET_EnableAVX2")]
    [InlineData("DOTNET_EnableAES")]
    [InlineData("DOTNET_EnableHWIntrinsic")]
    public async Task The_output_is_the_same_with_an_instruction_set_switched_off(string instructionSet)
    {
        ProcessStartInfo start = Amplify(N, M, "out");
        start.Environment[instructionSet] = "0";

        Assert.Equal(0, (await QkdCommand.Run(start)).ExitCode);
        Assert.Equal(Toeplitz.Hash(input, seed, M, TestContext.Current.CancellationToken).ToPacked(), File.ReadAllBytes(folder["out"]));
    }

    [Theory]
    [InlineData(N, M + 8, "out", "but 230011 are needed")]
    [InlineData(4_000_000_000, M, "out", "holds 200008 bits")]
    [InlineData(100, 101, "out", "must not exceed")]
    [InlineData(N, M, "input", "would overwrite")]
    public async Task A_bad_request_is_refused_and_writes_nothing(long n, long m, string target, string cause)
    {
        (await QkdCommand.Run(Amplify(n, m, target))).AssertRefused(cause);

        Assert.False(File.Exists(folder["out"]));
        Assert.Equal(input.ToPacked(), File.ReadAllBytes(folder["input"]));
    }

    private ProcessStartInfo Amplify(long n, long m, string target) => QkdCommand.StartInfo(
        "amplify", "--input", folder["input"], "--seed", folder["seed"], "--input-bits", $"{n}", "--output-bits", $"{m}", "--out", folder[target]);
}
