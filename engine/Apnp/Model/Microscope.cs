using Apnp.Model;
using static System.FormattableString;

namespace Apnp;

/// <summary>
/// A fluorescence microscope's optics, from which its PSF follows. Lengths are in nanometres. A file's metadata can
/// supply what is null.
/// </summary>
public sealed record Microscope
{
    /// <summary>Whether it is confocal, and not widefield. Null is widefield, unless a file says otherwise.</summary>
    public bool? IsConfocal { get; init; }

    /// <summary>The objective's numerical aperture: <c>na</c> in a spec.</summary>
    public double? Aperture { get; init; }

    /// <summary>Of the emitted light: <c>wavelength</c>.</summary>
    public double? Wavelength { get; init; }

    /// <summary>The refractive index of the objective's oil, water or air: <c>index</c>.</summary>
    public double? ImmersionIndex { get; init; }

    /// <summary>A pixel's width in the specimen: <c>pixel</c>.</summary>
    public double? PixelSize { get; init; }

    /// <summary>From one plane to the next: <c>step</c>. A single plane needs none.</summary>
    public double? PlaneSpacing { get; init; }

    /// <summary>
    /// The specimen's refractive index: <c>sample</c>. With it the PSF is Gibson and Lanni's, and without it Born and
    /// Wolf's.
    /// </summary>
    public double? SampleIndex { get; init; }

    /// <summary>
    /// How far the specimen lies under the coverslip, for Gibson and Lanni: <c>depth</c>. The default is 0.
    /// </summary>
    public double? Depth { get; init; }

    /// <summary>
    /// The wavelength of a confocal's laser: <c>excitation</c>. The default is that of the emitted light.
    /// </summary>
    public double? Excitation { get; init; }

    /// <summary>The diameter of a confocal's pinhole, in Airy units: <c>pinhole</c>. The default is 1.</summary>
    public double? Pinhole { get; init; }

    /// <summary>Reads optics that are described in words.</summary>
    /// <param name="spec">
    /// <c>widefield</c> or <c>confocal</c>, and after a colon any values by name, as in
    /// <c>widefield:na=1.4,index=1.515,wavelength=520,pixel=65,step=200</c>.
    /// </param>
    /// <returns>The optics, with null for what the text leaves out.</returns>
    /// <exception cref="InvalidPsfException">The text is no such spec.</exception>
    public static Microscope Parse(string spec) => MicroscopeSpec.Parse(spec);

    /// <summary>Computes the PSF, by scalar diffraction.</summary>
    /// <param name="planes">The number of planes in the stack that it is for. 1 gives the plane in focus.</param>
    /// <returns>A PSF that is deep enough for that stack.</returns>
    /// <exception cref="InvalidPsfException">A value is missing or out of range. The message names it.</exception>
    public Psf ToPsf(int planes = 1)
    {
        if (Missing(planes) is [_, ..] missing)
        {
            throw new InvalidPsfException(
                $"the microscope's PSF needs {string.Join(", ", missing)}; {Example(planes)}"
            );
        }

        if (Aperture >= ImmersionIndex)
        {
            throw new InvalidPsfException(
                Invariant($"na must be under index, and {Aperture} is not under {ImmersionIndex}")
            );
        }

        MicroscopeSpec.CheckRanges(this);
        return Diffraction.PsfOf(this, Math.Max(planes, 1));
    }

    /// <summary>The values that a PSF still needs, each by its name in a spec and with its meaning.</summary>
    internal List<string> Missing(int planes)
    {
        (double? Value, string Name)[] needed =
        [
            (Aperture, "na (the numerical aperture)"),
            (ImmersionIndex, "index (the immersion's refractive index)"),
            (Wavelength, "wavelength (of the emission, in nm)"),
            (PixelSize, "pixel (its width in nm)"),
            (planes > 1 ? PlaneSpacing : 0, "step (between planes, in nm)"),
        ];
        return [.. needed.Where(each => each.Value is null).Select(each => each.Name)];
    }

    /// <summary>These values, and the other's where these are null.</summary>
    internal Microscope Or(Microscope? other) =>
        new()
        {
            IsConfocal = IsConfocal ?? other?.IsConfocal,
            Aperture = Aperture ?? other?.Aperture,
            Wavelength = Wavelength ?? other?.Wavelength,
            ImmersionIndex = ImmersionIndex ?? other?.ImmersionIndex,
            PixelSize = PixelSize ?? other?.PixelSize,
            PlaneSpacing = PlaneSpacing ?? other?.PlaneSpacing,
            SampleIndex = SampleIndex ?? other?.SampleIndex,
            Depth = Depth ?? other?.Depth,
            Excitation = Excitation ?? other?.Excitation,
            Pinhole = Pinhole ?? other?.Pinhole,
        };

    private string Example(int planes) =>
        $"give each by name, as in --psf {(IsConfocal == true ? "confocal" : "widefield")}"
        + $":na=1.4,index=1.515,wavelength=520,pixel=65{(planes > 1 ? ",step=200" : "")}";
}
