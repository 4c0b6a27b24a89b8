using System.CommandLine;
using Apnp.Imaging;

namespace Apnp.Cli.Commands;

/// <summary>The flag that takes the background out of a measured PSF.</summary>
internal sealed class BackgroundFlag(Command command)
{
    private const string Name = "--subtract-psf-background";

    private readonly Option<bool> subtract = command.Switch(
        Name,
        "For a PSF file that is a bead or a star cropped from a frame: subtract the level of its edge."
    );

    /// <summary>The PSF's warnings. The one that advises subtracting the background also says how.</summary>
    public static IEnumerable<string> Warnings(Psf psf) =>
        psf.Warnings.Select(warning =>
            warning.EndsWith("subtract the background", StringComparison.Ordinal) ? $"{warning} with {Name}" : warning
        );

    public Psf ReadPsf(ParseResult given, string fileOrSpec) => PsfFile.Read(fileOrSpec, given.GetValue(subtract));
}
