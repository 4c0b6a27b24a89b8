#!/usr/bin/env bash
# Uses the packages as a stranger would, from a copy of the feed in SCRATCH: installs both tools, and builds the README's code.
set -euo pipefail
repository=$PWD
cp -r artifacts/packages "$1/feed"
cp samples/blurred.png samples/psf.txt "$1"
cd "$1"

# An older build of the same version in NuGet's cache would be used in place of the feed's.
cache=$(dotnet nuget locals global-packages --list | sed 's/^[^:]*: //')
rm -rf "$cache"/apnp "$cache"/apnp.*

for tool in Apnp.Cli Apnp.Cli.Cpu; do
    dotnet tool install "$tool" --tool-path "$tool" --source feed
    "$tool/apnp" restore blurred.png -o "$tool.png" --psf psf.txt --device cpu
done
test -n "$(find Apnp.Cli -name '*providers_cuda*')"
test -z "$(find Apnp.Cli.Cpu -name '*providers_cuda*')"

for package in Apnp Apnp.Cuda; do
    dotnet new console -o "with-$package" --no-restore > /dev/null
    sed -n '/^```csharp/,/^```$/{/^```/!p}' "$repository/README.md" > "with-$package/Program.cs"
    dotnet add "with-$package" package "$package" --version '*' --no-restore > /dev/null
    dotnet run --project "with-$package" -p:RestoreAdditionalProjectSources="$PWD/feed" | grep ApnpFast
done

dotnet new console -o with-files --no-restore > /dev/null
sed -n '/^```csharp/,/^```$/{/^```/!p}' "$repository/engine/packages/README.md" > with-files/Program.cs
for package in Apnp Apnp.Imaging; do
    dotnet add with-files package "$package" --version '*' --no-restore > /dev/null
done
dotnet run --project with-files -p:RestoreAdditionalProjectSources="$PWD/feed" | grep -E "Apnp(Fast|Camera)"
test -s restored.png

/usr/bin/python3 "$repository/.ci/notices.py" feed/*.nupkg
