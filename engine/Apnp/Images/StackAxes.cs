namespace Apnp.Images;

/// <summary>One way through a stack's pages.</summary>
/// <param name="Length">The number of places along it.</param>
/// <param name="Step">The pages from one place to the next.</param>
internal readonly record struct Axis(int Length, int Step);

/// <summary>How a stack's pages are arranged in channels, depth and time.</summary>
internal readonly record struct StackAxes(Axis Channel, Axis Depth, Axis Time)
{
    public static StackAxes OfDepth(int pages) => Of("Z", [pages]);

    /// <summary>
    /// For an array's leading axes: the last is depth, a short one before it channels, and the rest time.
    /// </summary>
    public static StackAxes OfUnnamed(ReadOnlySpan<int> lengths)
    {
        const int MaxChannels = 8;
        var letters = new string('T', lengths.Length).ToCharArray();
        if (lengths.LastIndexOfAnyExcept(1) is >= 0 and var depth)
        {
            letters[depth] = 'Z';
            if (lengths[..depth].LastIndexOfAnyExcept(1) is >= 0 and var channel && lengths[channel] <= MaxChannels)
            {
                letters[channel] = 'C';
            }
        }

        return Of(new string(letters), lengths);
    }

    /// <summary>Arranges pages by the axes' letters, slowest first. Axes other than C and Z count as time.</summary>
    /// <returns>A plain series of pages if there are several such axes, and they do not follow each other.</returns>
    public static StackAxes Of(string letters, ReadOnlySpan<int> lengths)
    {
        var single = new Axis(Length: 1, Step: 1);
        var axes = new StackAxes(single, single, single);
        var (step, isRegular) = (1, true);
        Axis Joined(Axis axis, int length)
        {
            isRegular &= axis.Length == 1 || axis.Length * axis.Step == step;
            return new Axis(axis.Length * length, axis.Length == 1 ? step : axis.Step);
        }

        for (var index = lengths.Length - 1; index >= 0; step *= lengths[index--])
        {
            axes = (letters[index], lengths[index]) switch
            {
                (_, 1) => axes,
                ('C', var length) => axes with { Channel = Joined(axes.Channel, length) },
                ('Z', var length) => axes with { Depth = Joined(axes.Depth, length) },
                (_, var length) => axes with { Time = Joined(axes.Time, length) },
            };
        }

        return isRegular ? axes : new StackAxes(single, single, new Axis(step, 1));
    }

    public int Pages => Channel.Length * Depth.Length * Time.Length;

    /// <summary>The arrangement once each page has been split into so many, one for each of its channels.</summary>
    public StackAxes WithChannelsInEachPage(int count)
    {
        Axis Spread(Axis axis) => axis with { Step = axis.Step * count };

        return count == 1 ? this
            : Channel.Length == 1 || Channel.Step == 1
                ? new(new Axis(Channel.Length * count, 1), Spread(Depth), Spread(Time))
            : Of("TC", [Pages, count]);
    }

    public int PageOf(int channel, int z, int time) => channel * Channel.Step + z * Depth.Step + time * Time.Step;

    public int ChannelOf(int page) => page / Channel.Step % Channel.Length;
}
