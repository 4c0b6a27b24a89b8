using Apnp.Imaging.Fits;
using Apnp.Imaging.Storage;
using Apnp.Imaging.Tiff;
using static System.FormattableString;

namespace Apnp.Imaging;

/// <summary>
/// Sharpened stars and stacks often outgrow their file's integers, and clipping them would lose their light. Such a
/// result gets floats, where its format has them.
/// </summary>
internal static class Widening
{
    public static bool IsPossible(Picture picture) =>
        picture.Metadata.Native switch
        {
            FitsMetadata => true,
            TiffMetadata { First.Photometric: not Photometric.MinIsBlack } => false,
            TiffMetadata or { Format: null } => picture is { Channels: 1, Alpha: null, Storage.Blank: null },
            _ => false,
        };

    /// <summary>Gives a result in floats its original's own type again, if that holds it.</summary>
    public static Picture Settle(Picture result, Picture original, List<string> warnings)
    {
        if (result is not { Samples: float[], Storage: { Type.IsFloat: false } storage } || !IsPossible(original))
        {
            return result;
        }

        var (darkest, brightest) = result.Range();
        bool Fits(double sample) =>
            (sample - storage.Zero) / storage.Scale is var stored
            && stored > storage.Type.Least - 0.5
            && stored < storage.Type.Most + 0.5;

        // An unsigned result that dips under zero loses only noise there.
        if (Fits(brightest) && (Fits(darkest) || storage.Type.IsUnsigned))
        {
            using var floats = original.Type.IsFloat ? null : result.Spool;
            return original.Type.IsFloat ? result : result.CopyAs(original.Type);
        }

        var limit = storage.Zero + storage.Scale * (Fits(brightest) ? storage.Type.Least : storage.Type.Most);
        warnings.Add(
            Invariant(
                $"sharpened peaks pass {limit:G6}, the limit of the file's {storage.Type}, so the result has 32-bit floats"
            )
        );
        var native = result.Metadata.Native is FitsMetadata fits
            ? fits with
            {
                Header = OfFloats(fits.Header),
            }
            : result.Metadata.Native;
        return result with
        {
            Storage = new SampleStorage(SampleType.Single),
            Metadata = result.Metadata with { Native = native },
        };
    }

    private static FitsHeader OfFloats(FitsHeader header)
    {
        header = header.Copy();
        header.SetInteger("BITPIX", -32);
        Array.ForEach(["BSCALE", "BZERO", "BLANK"], keyword => header.Remove(keyword));
        return header;
    }
}
