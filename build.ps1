<#
.SYNOPSIS
Builds, tests, lints, benchmarks or packs Qkd.

.DESCRIPTION
PowerShell is a pinned local tool: run `dotnet tool restore` once, then `dotnet pwsh build.ps1 TASK`.

  build      compiles everything; warnings and analyzer findings are errors
  test       runs the default tests
  test-slow  runs the tests that the default leaves out
  lint       checks formatting, code style and analyzers, and changes nothing
  bench      runs the micro-benchmarks whose names match -Filter
  pack       writes the packages of the tool and the library to -Output
  publish    writes a precompiled build for -Runtime, which needs no .NET, to a folder of that name in -Output

.EXAMPLE
dotnet pwsh build.ps1 bench -Filter '*Toeplitz*'
#>
param(
    [ValidateSet('build', 'test', 'test-slow', 'lint', 'bench', 'pack', 'publish')]
    [string] $Task = 'build',
    [string] $Filter = '*',
    [string] $Runtime = [Runtime.InteropServices.RuntimeInformation]::RuntimeIdentifier,
    [string] $Output = (Join-Path $PSScriptRoot 'artifacts')
)

$ErrorActionPreference = 'Stop'
# Otherwise a failing dotnet command would not fail the script.
$PSNativeCommandUseErrorActionPreference = $true

$Output = [IO.Path]::GetFullPath($Output, $PWD.Path)
Push-Location $PSScriptRoot
try {
    switch ($Task) {
        'build' { dotnet build -c Release }
        'test' { dotnet test -c Release }
        'test-slow' { dotnet test -c Release --filter Category=Slow }
        'lint' { dotnet format --verify-no-changes }
        'bench' { dotnet run -c Release --project Qkd.Benchmarks '--' --filter "$Filter" }
        'publish' { dotnet publish Qkd.Cli -c Release -r $Runtime --self-contained '-p:PublishReadyToRun=true' -o (Join-Path $Output $Runtime) }
        'pack' { dotnet pack -c Release -o $Output }
    }
}
finally {
    Pop-Location
}
