using System.Reflection;
using System.Runtime.CompilerServices;
using System.Xml.Linq;

namespace Qkd.Tests;

/// <summary>The order of the projects in docs/architecture.md.</summary>
public class ArchitectureSpecs
{
    private static readonly string[] Order = ["Solver", "Stages", "Drivers", "Storage", "Actors", "Web", "Hosting", "Reports", "Trials", "Cli"];
    private static readonly string[] UnderLibrary = Order[..(Array.IndexOf(Order, "Hosting") + 1)];

    [Fact]
    public void A_project_refers_only_to_those_before_it()
    {
        Assert.All(Order.Index(), project => Assert.Empty(Ours(project.Item).Except(Order[..project.Index])));
        Assert.Empty(Ours("Library").Except(UnderLibrary));
        Assert.DoesNotContain("Drivers", Ours("Storage"));
    }

    [Theory]
    [InlineData("Akka", "Actors")]
    [InlineData("Microsoft.Data.Sqlite", "Storage")]
    [InlineData("Microsoft.AspNetCore", "Web")]
    [InlineData("System.Console", "Hosting")]
    [InlineData("ScottPlot", "Reports")]
    [InlineData("System.CommandLine", "Cli")]
    public void A_library_first_appears_in_the_project_whose_job_it_is(string library, string project) =>
        Assert.Equal(project, Order.First(name => References(name).Any(reference => reference.StartsWith(library, StringComparison.Ordinal))));

    [Fact]
    public void Only_the_library_has_public_types()
    {
        // ASP.NET's generator makes a program's entry class public.
        Assert.Equal(["Program"], Order.SelectMany(name => Assembly.Load($"Qkd.{name}").GetExportedTypes()).Select(type => type.FullName));
        Assert.Equal(["Qkd.Library"], Assembly.Load("Qkd.Library").GetExportedTypes().Select(type => type.Namespace).Distinct());
    }

    [Fact]
    public void The_library_package_names_all_that_its_projects_need() =>
        Assert.Equal(UnderLibrary.SelectMany(name => Packages(name)).Distinct().Order(), Packages("Library").Order());

    private static IEnumerable<string> References(string project) => Assembly.Load($"Qkd.{project}").GetReferencedAssemblies().Select(name => name.Name!);

    private static IEnumerable<string> Ours(string project) =>
        References(project).Where(name => name.StartsWith("Qkd.", StringComparison.Ordinal)).Select(name => name["Qkd.".Length..]);

    private static IEnumerable<string> Packages(string project, [CallerFilePath] string here = "") =>
        from package in XDocument.Load(Path.Combine(Path.GetDirectoryName(here)!, "..", $"Qkd.{project}", $"Qkd.{project}.csproj"))
            .Descendants("PackageReference")
        where package.Attribute("PrivateAssets") is null
        select package.Attribute("Include")!.Value;
}
