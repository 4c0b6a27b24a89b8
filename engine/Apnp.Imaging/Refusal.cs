namespace Apnp.Imaging;

/// <summary>
/// The errors for a picture that cannot be read. Only a file that breaks its format is called damaged.
/// </summary>
internal static class Refusal
{
    public const string Convert = "convert it to TIFF or PNG first, for example with ImageMagick";

    public static InvalidPictureException Damaged(string reason, Exception? inner = null) =>
        new($"it is truncated or damaged ({reason})", inner);

    public static InvalidPictureException EndsEarly() => Damaged("the file ends before its pixels do");

    public static InvalidPictureException TooLarge() =>
        new("it holds more than 2 GB in one piece; save it as a TIFF with strips or tiles");

    /// <summary>For a sound file. <paramref name="what"/> follows "it", as in "is a GIF".</summary>
    public static InvalidPictureException Unsupported(string what, string advice = Convert) =>
        new($"it {what}, which apnp does not read; {advice}");

    public static InvalidPictureException Raw() =>
        Unsupported("is a camera's raw file", "develop it into a 16-bit TIFF first, for example with darktable");

    public static InvalidPictureException ColourSpace(string name) =>
        Unsupported($"has {name} colours", "convert it to grey or RGB first");
}
