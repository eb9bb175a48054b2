using System.Text.Json.Nodes;
using Qkd.Actors;

namespace Qkd.Tests.Actors.Solving;

[Collection(TestLab.Collection)]
[Trait("Category", "Slow")]
public class SolverFarmSpecs
{
    [Fact]
    public async Task A_build_across_the_cluster_finishes_though_its_first_solver_dies()
    {
        await using var lab = new TestLab(("solvers", "2"));
        await lab.Start("alice");
        var doomed = await lab.Start("solver-1", crashAt: CrashPoints.Solving);
        string config = lab.Cabled.Folder.Config("alice"), data = lab.PathOf("built");

        Task<CommandResult> build = QkdCommand.Run("db", "build", "--config", config, "--data", data, "--profile", "paper", "--nu-el", "0.075:0.0775:0.0005", "--json");
        await Eventually.Holds("the first solver takes a point and dies", () => doomed.Exited.IsCompleted);
        await lab.Start("solver-2");

        JsonNode result = Assert.Single((await build).Json());
        Assert.Equal((6, 0), ((int)result["solved"]!, (int)result["failed"]!));
        Assert.Equal(0, (await QkdCommand.Run("db", "verify", "--data", data)).ExitCode);
    }
}
