using Apnp.Images;

namespace Apnp.Pipeline;

/// <summary>One call's pages, and what their file or their caller knows of them.</summary>
/// <param name="Source">The input.</param>
/// <param name="Axes">How the pages are arranged.</param>
/// <param name="Coding">What the samples stand for, to a method that needs a white level.</param>
internal sealed record StackJob(IPages Source, StackAxes Axes, SampleCoding Coding)
{
    /// <summary>A <see cref="PixelState"/> for each pixel, in pages that repeat if they are fewer; or null.</summary>
    public IPages? States { get; init; }

    /// <summary>The least and the greatest sample, if the white level was guessed from them.</summary>
    public Extremes? Range { get; init; }

    /// <summary>The noise that a file's header says its compression added, on the 0–255 scale.</summary>
    public float CompressionNoise { get; init; }

    /// <summary>Whether the file's format is one for an instrument's counts.</summary>
    public bool IsFromInstrument { get; init; }

    /// <summary>What the file says of each channel's microscope. A single entry serves all.</summary>
    public IReadOnlyList<Microscope> Optics { get; init; } = [];

    /// <summary>Whether the pages are the colours of a mosaic, and so have every second pixel of the sensor.</summary>
    public bool IsMosaic { get; private init; }

    public int Channels => Axes.Channel.Length * Source.Colours;

    /// <summary>A job whose white level is stated, or else guessed from its samples.</summary>
    /// <param name="source">The input.</param>
    /// <param name="axes">How its pages are arranged.</param>
    /// <param name="white">The sample value of white, or null.</param>
    /// <param name="clipsAtWhite">
    /// Whether an integer result stops at white. By default it does if that is stated.
    /// </param>
    public static StackJob Of(IPages source, StackAxes axes, float? white, bool? clipsAtWhite = null)
    {
        SampleCoding.CheckWhite(white);
        var range = white is null ? WhiteLevel.RangeOf(source) : default(Extremes?);
        var level = white ?? WhiteLevel.Guess(range!.Value.Max, source.SampleBytes);
        var coding = SampleCoding.Of(source.SampleBytes, level, clipsAtWhite ?? white is not null);
        return new StackJob(source, axes, coding) { Range = range };
    }

    public ChannelView Channel(int index) => new(Source, Axes, index, States);

    /// <summary>The job for a colour camera's raw frames, in which each colour is a channel.</summary>
    public StackJob AsMosaic() =>
        this with
        {
            Source = new MosaicPages(Source),
            States = States is null ? null : new MosaicPages(States),
            Axes = StackAxes.Of("TC", [Source.Count, MosaicPages.Sites]),
            IsMosaic = true,
        };
}
