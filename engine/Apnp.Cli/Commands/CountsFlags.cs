using System.CommandLine;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Apnp.Cli.Commands;

/// <summary>The flags for a microscope's or a telescope's frames and stacks.</summary>
internal sealed partial class CountsFlags(Command command)
{
    private static readonly Flags.Kind<long> Bytes = new("SIZE", "a size such as 512M or 4G", TryBytes);

    private readonly Option<string[]> channelPsf = command.Repeated(
        "--channel-psf",
        "FILE|SPEC",
        "In place of --psf: give it once for each channel of a hyperstack, in order."
    );

    private readonly Option<float?> gain = command.Value(
        "--gain",
        Flags.Real,
        "For linear counts: the counts that one photon gives. Default: measured."
    );

    private readonly Option<float?> offset = command.Value(
        "--offset",
        Flags.Real,
        "For linear counts: what a sample reads in the dark. It goes with --read-noise."
    );

    private readonly Option<float?> readNoise = command.Value(
        "--read-noise",
        Flags.Real,
        "For linear counts: the deviation of a sample in the dark, in counts. Default: measured."
    );

    private readonly Option<long?> memory = command.Value(
        "--memory",
        Bytes,
        "About the most memory to use. What needs more goes through tiles. Default: 3G for linear counts."
    );

    public string[] ChannelPsfs(ParseResult given) => given.GetValue(channelPsf) ?? [];

    public long? Memory(ParseResult given) => given.GetValue(memory);

    public Detector Detector(ParseResult given) =>
        new()
        {
            Gain = given.GetValue(gain),
            Offset = given.GetValue(offset),
            ReadNoise = given.GetValue(readNoise),
        };

    /// <summary>Units count in 1024s however they are spelt, as Slurm's and Docker's do.</summary>
    private static bool TryBytes(string text, out long bytes)
    {
        var match = Size().Match(text.Trim());
        var power = "KMGT".IndexOf(match.Groups["unit"].Value, StringComparison.OrdinalIgnoreCase) + 1;
        bytes = match.Success
            ? long.CreateSaturating(
                double.Parse(match.Groups["number"].Value, CultureInfo.InvariantCulture) * Math.Pow(1024, power)
            )
            : 0;
        return match.Success;
    }

    [GeneratedRegex(
        @"^(?<number>[0-9]+(\.[0-9]+)?)\s*(?<unit>[KMGT])(i?B)?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Size();
}
