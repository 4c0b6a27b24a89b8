using System.Globalization;
using System.Text.RegularExpressions;
using Apnp.Images;

namespace Apnp.Imaging.Tiff;

/// <summary>
/// tifffile's note of an array's shape, <c>{"shape": [3, 48, 64], …}</c> or in old files <c>shape=(3,48,64)</c>.
/// </summary>
internal static partial class ShapeDescription
{
    public static bool Matches(string text) => Shape().IsMatch(text);

    /// <summary>Whether it holds nothing of the user's own.</summary>
    public static bool IsBare(string text) => Bare().IsMatch(text);

    /// <summary>
    /// The leading axes that make up so many pages. Q and I are tifffile's letters for an unknown axis.
    /// </summary>
    public static StackAxes? AxesOf(string text, int pages)
    {
        var sides = Sides(text);
        var (count, product) = (0, 1L);
        while (product < pages && count < sides.Length)
        {
            product *= sides[count++];
        }

        var letters = Axes().Match(text).Value;
        return product != pages ? null
            : letters.Length < count || letters[..count].All(letter => letter is 'Q' or 'I')
                ? StackAxes.OfUnnamed(sides.AsSpan(0, count))
            : StackAxes.Of(letters, sides.AsSpan(0, count));
    }

    /// <summary>The number of pages, where the file has a directory only for the first.</summary>
    public static int? TruncatedPlanes(TiffPage page)
    {
        var descriptions = page
            .Tags.Entries.Where(entry => entry.Tag == Tag.ImageDescription)
            .Select(entry => entry.Text);
        if (descriptions.FirstOrDefault(text => Matches(text) && Truncated().IsMatch(text)) is not { } text)
        {
            return null;
        }

        var samples = Sides(text).Aggregate(1.0, (product, side) => product * side);
        return int.CreateSaturating(samples / page.Width / page.Height / page.Samples);
    }

    /// <summary>Null if the shape is not that of the page, and so cannot be made that of the result.</summary>
    public static string? Update(string text, TiffPage page, Picture picture)
    {
        // The height and the width come last, but for interleaved samples and any axes of length 1.
        var sides = Sides(text);
        var index = sides.Length - (page.SegmentSamples > 1 ? 3 : 2);
        while (index >= 0 && (sides[index] != page.Height || sides[index + 1] != page.Width))
        {
            index--;
        }

        if (index < 0)
        {
            return null;
        }

        sides[index] = picture.Height;
        sides[index + 1] = picture.Width;
        var list = Shape().Match(text).Groups["list"];
        var updated = text[..list.Index] + string.Join(", ", sides) + text[(list.Index + list.Length)..];
        return Truncated().Replace(updated, "");
    }

    private static int[] Sides(string text)
    {
        var sides = Shape().Match(text).Groups["side"].Captures;
        return [.. sides.Select(side => int.Parse(side.ValueSpan, CultureInfo.InvariantCulture))];
    }

    [GeneratedRegex(@"^(\{.*?""shape"": ?\[|shape=\()(?<list>(?<side>[0-9]{1,9})(, ?(?<side>[0-9]{1,9}))*)[\])]")]
    private static partial Regex Shape();

    [GeneratedRegex(@"^(\{""shape"": ?\[[0-9, ]*\](, ""axes"": ""\w*"")?\}|shape=\([0-9, ]*\))$")]
    private static partial Regex Bare();

    [GeneratedRegex(@"(?<=""axes"": ?"")\w+")]
    private static partial Regex Axes();

    [GeneratedRegex(@", ?""truncated"": ?true|""truncated"": ?true, ?")]
    private static partial Regex Truncated();
}
