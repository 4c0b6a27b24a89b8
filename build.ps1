#!/usr/bin/env pwsh
<#
.SYNOPSIS
Builds, tests, packs or benchmarks Apnp. Without PowerShell: dotnet tool restore, then dotnet pwsh build.ps1 TASK.
#>
param(
    [ValidateSet('build', 'test', 'pack', 'bench')] [string] $Task = 'build',
    [Parameter(ValueFromRemainingArguments)] [string[]] $Rest = @()
)

$ErrorActionPreference = 'Stop'
$PSNativeCommandUseErrorActionPreference = $true
$env:ORT_DISABLE_TELEMETRY = '1'
$solution = Join-Path $PSScriptRoot 'Engine.sln'
$feed = Join-Path $PSScriptRoot 'artifacts/packages'

switch ($Task) {
    'build' { dotnet build $solution -c Release @Rest }
    'test' { dotnet test $solution @Rest }
    'bench' { dotnet run --project (Join-Path $PSScriptRoot 'perf') -c Release -- ratios @Rest }
    'pack' {
        dotnet pack (Join-Path $PSScriptRoot 'engine/Apnp.Cli') -o $feed -p:Flavour=cpu @Rest
        foreach ($project in 'engine/Apnp.Cli', 'kernels', 'interop', 'kernels/Gpu', 'engine/Apnp', 'engine/Apnp.Imaging', 'engine/packages/Apnp.Cpu', 'engine/packages/Apnp.Cuda') {
            dotnet pack (Join-Path $PSScriptRoot $project) -o $feed @Rest
        }

        if ($IsLinux -and [Runtime.InteropServices.RuntimeInformation]::OSArchitecture -eq 'X64') {
            python3 -B (Join-Path $PSScriptRoot 'python/packaging/pack.py') $feed
        }
        else {
            Write-Warning 'libapnp and the wheel are built only on Linux for x86-64.'
        }
    }
}
