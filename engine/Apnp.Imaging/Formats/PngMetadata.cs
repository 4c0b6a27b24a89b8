namespace Apnp.Imaging.Formats;

/// <summary>The chunks that go from one PNG to the next byte for byte.</summary>
internal sealed record PngMetadata(List<PngChunk> Chunks) : INativeMetadata
{
    /// <summary>
    /// gAMA and cHRM count in hundred-thousandths. Within this of sRGB's values, they say nothing new.
    /// </summary>
    private const int NearlySrgb = 1000;

    private static readonly int[] SrgbGamma = [45455];
    private static readonly int[] SrgbChromaticities = [31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000];

    /// <summary>libvips writes these anew, or they only describe how the input was encoded.</summary>
    private static readonly string[] Replaced =
        "IHDR PLTE IDAT IEND tRNS iCCP eXIf pHYs sBIT hIST sPLT tIME acTL fcTL fdAT iDOT".Split(' ');

    private static readonly string[] Colour = ["gAMA", "cHRM", "sRGB", "cICP", "mDCV", "cLLI"];
    private static readonly string[] Text = ["tEXt", "zTXt", "iTXt"];
    private static readonly string[] Geometry = ["sCAL", "oFFs", "vpAg"];

    public PictureFormat? Format => PictureFormat.Png;

    public IEnumerable<string> Names => Chunks.Select(NameOf).OfType<string>().Distinct();

    public static PngMetadata Of(List<PngChunk> chunks, List<string> warnings)
    {
        // The background colour is written in the pixels' own type, which changes for a palette or under 8 bits.
        var keepsType = chunks is [{ Data: [_, _, _, _, _, _, _, _, >= 8, not 3, ..] }, ..];
        List<PngChunk> kept = [];
        foreach (var chunk in chunks.Where(chunk => !Replaced.Contains(chunk.Type) && !IsXmp(chunk)))
        {
            // A small last letter declares that a chunk does not depend on the pixels.
            var isSafe = char.IsAsciiLetterLower(chunk.Type[3]) || chunk.Type is "sCAL" or "pCAL" or "sTER";
            if (!chunk.IsSoundAncillary)
            {
                warnings.Add("a damaged chunk of metadata is left out");
            }
            else if (isSafe || Colour.Contains(chunk.Type) || (chunk.Type == "bKGD" && keepsType))
            {
                kept.Add(chunk with { Whole = chunk.Whole.ToArray() });
            }
            else
            {
                warnings.Add($"the {chunk.Type} chunk depends on the input's pixels, and is left out");
            }
        }

        return new PngMetadata(kept);
    }

    public IEnumerable<PngChunk> StillTrue(bool isMoved, List<string> warnings)
    {
        var outdated = isMoved ? Chunks.FindAll(chunk => Geometry.Contains(chunk.Type)) : [];
        warnings.AddRange(
            outdated.Select(chunk => $"the {chunk.Type} chunk is in the input's pixels, and is left out")
        );
        return Chunks.Except(outdated);
    }

    private static bool IsXmp(PngChunk chunk) =>
        Text.Contains(chunk.Type) && chunk.Data.StartsWith("XML:com.adobe.xmp\0"u8);

    /// <summary>Null for a chunk that says only what viewers of other formats assume.</summary>
    private static string? NameOf(PngChunk chunk)
    {
        bool IsNear(int[] usual) =>
            usual.Index().All(each => Math.Abs(chunk.Number(each.Index) - each.Item) < NearlySrgb);

        return chunk.Type switch
        {
            "sRGB" or "bKGD" => null,
            "gAMA" => IsNear(SrgbGamma) ? null : "the gamma (gAMA)",
            "cHRM" => IsNear(SrgbChromaticities) ? null : "the primary colours (cHRM)",
            _ when Text.Contains(chunk.Type) => "the text chunks",
            _ => $"the {chunk.Type} chunk",
        };
    }
}
