using Apnp.Imaging.Storage;

namespace Apnp.Imaging.Fits;

/// <summary>Writes FITS. A picture that came from FITS goes back among its other units, under its own header.</summary>
internal static class FitsWriter
{
    /// <summary>A radio telescope's beam, and the widths of stars.</summary>
    private static readonly string[] OfTheBlur = ["BMAJ", "BMIN", "BPA", "FWHM", "PSF_FWHM", "PSFFWHM", "L1FWHM"];

    /// <summary>These turn a sum over pixels into a flux or a magnitude, and enlarging multiplies the sum.</summary>
    private static readonly string[] OfSums =
        "MAGZERO MAGZPT MAGZP ZEROPT ZP ZPMAG PHOTZP PHOT_C FLUXMAG0 FLXSCALE PHOTFLAM PHOTFNU".Split(' ');

    public static void Write(Picture picture, Stream file, List<string> warnings)
    {
        var original = picture.Metadata.Native as FitsMetadata;
        var storage = original is null ? NewStorage(picture) : picture.Storage!;
        var header = original is null ? NewHeader(picture, storage.Type) : UpdatedHeader(picture, original, warnings);
        if (picture.Samples is float[] && Widened(storage, picture) is { } wider)
        {
            storage = wider;
            header.SetNumber("BSCALE", wider.Scale);
            header.SetNumber("BZERO", wider.Zero);
        }

        file.Write(original?.Before);
        header.Write(file);
        var rows = new RowWriter(file, storage, isBigEndian: true, picture.Width);
        for (var plane = 0; plane < picture.Pages * picture.Channels; plane++)
        {
            var (page, channel) = Math.DivRem(plane, picture.Channels);
            for (var row = 0; row < picture.Height; row++)
            {
                picture.Load(picture.IndexOf(page, row, channel), picture.Channels, rows.Row);
                rows.Write();
            }
        }

        var length = storage.Type.BytesFor(picture.Length);
        file.Write(new byte[FitsHeader.Padded(length) - length]);
        file.Write(original?.After);
        warnings.AddRange(rows.Warnings);
    }

    /// <summary>FITS has unsigned bytes, signed integers of 16 to 64 bits, and floats of 32 and 64.</summary>
    private static SampleStorage NewStorage(Picture picture)
    {
        var type = picture.Storage is { IsPlain: true } stored ? stored.Type : picture.Type;
        return new SampleStorage(
            type switch
            {
                { IsFloat: true, Bits: 16 } => SampleType.Single,
                { Kind: SampleKind.Signed, Bits: 8 } => type with { Bits = 16 },
                { Kind: SampleKind.Unsigned, Bits: > 8 } => type with { Kind = SampleKind.Biased },
                _ => type,
            }
        );
    }

    private static FitsHeader NewHeader(Picture picture, SampleType type)
    {
        int[] outerAxes = [picture.Channels, picture.Pages];
        int[] axes = [picture.Width, picture.Height, .. outerAxes.Where(length => length > 1)];
        var header = new FitsHeader([]);
        header.SetTrue("SIMPLE");
        header.SetInteger("BITPIX", type.IsFloat ? -type.Bits : type.Bits);
        header.SetInteger("NAXIS", axes.Length);
        foreach (var (index, length) in axes.Index())
        {
            header.SetInteger($"NAXIS{index + 1}", length);
        }

        if (type.Kind == SampleKind.Biased)
        {
            header.SetInteger("BSCALE", 1);
            header.SetInteger("BZERO", Int128.One << (type.Bits - 1));
        }

        if (picture.Channels == 3)
        {
            header.SetText("CTYPE3", "RGB");
        }

        // Astronomers' viewers draw the first row at the bottom, unless they know this keyword.
        header.SetText("ROWORDER", "TOP-DOWN");
        return header;
    }

    private static FitsHeader UpdatedHeader(Picture picture, FitsMetadata original, List<string> warnings)
    {
        var header = original.Header.Copy();
        void Warn(string[] keywords, string problem)
        {
            if (Array.FindAll(keywords, header.Has) is [_, ..] present)
            {
                warnings.Add($"{problem}: {string.Join(", ", present)}");
            }
        }

        var resampling = picture.Metadata.Resampling;
        if (!resampling.IsNone)
        {
            header.SetInteger("NAXIS1", picture.Width);
            header.SetInteger("NAXIS2", picture.Height);
            FitsCoordinates.Follow(header, resampling, warnings);
            Warn(OfSums, "the sum over a star changes by the square of the scale, so these are true only of the input");
        }

        Warn(OfTheBlur, "these keywords describe the input's blur, and are copied as they were");

        string[] derived = ["CHECKSUM", "DATASUM", "DATAMIN", "DATAMAX"];
        var removed = Array.FindAll(derived, header.Remove);
        if (removed.Length > 0)
        {
            warnings.Add($"left out of the header, being true only of the input: {string.Join(", ", removed)}");
        }

        if (original.OtherImages > 0)
        {
            warnings.Add(
                $"only the first image is restored; the others, {original.OtherImages} in all, are copied unchanged"
            );
        }
        else if (original.OthersWithData > 0 && !resampling.IsNone)
        {
            warnings.Add("the file's tables are copied as they were, so any position in them is in the input's pixels");
        }

        return header;
    }

    /// <summary>
    /// BSCALE and BZERO are often chosen to fit the input exactly, and sharpening raises its peaks. Returns a scaling
    /// that holds the result, or null if the file's own does or it has none.
    /// </summary>
    private static SampleStorage? Widened(SampleStorage storage, Picture picture)
    {
        if (storage.Scale == 1 || storage.Type.IsFloat)
        {
            return null;
        }

        // A step at each end is kept free, since BLANK is usually there.
        var least = storage.Type.Least + 1;
        var most = storage.Type.Most - 1;
        var (darkest, brightest) = picture.Range();
        bool Fits(double sample) =>
            (sample - storage.Zero) / storage.Scale is var stored && stored >= least && stored <= most;

        if (!float.IsFinite(brightest - darkest) || (Fits(darkest) && Fits(brightest)))
        {
            return null;
        }

        var scale = Math.Max((brightest - darkest) / (most - least), Math.Abs(storage.Scale));
        return storage with { Scale = scale, Zero = darkest - scale * least };
    }
}
