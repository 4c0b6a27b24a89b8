namespace Apnp.Imaging.Storage;

/// <summary>Writes rows of samples as a file stores them, and counts those that did not fit.</summary>
internal sealed class RowWriter(Stream file, SampleStorage storage, bool isBigEndian, int length)
{
    private readonly byte[] bytes = new byte[storage.Type.BytesFor(length)];
    private readonly double least = storage.Type.Least;
    private readonly double most = storage.Type.Most;
    private long clipped;

    /// <summary>The next row, for the caller to fill.</summary>
    public double[] Row { get; } = new double[length];

    public IEnumerable<string> Warnings =>
        clipped == 0
            ? []
            : [$"{clipped} restored samples were past the range of the file's {storage.Type}, and are clipped"];

    public void Write()
    {
        foreach (ref var sample in Row.AsSpan())
        {
            sample = Stored(sample);
        }

        storage.Type.Encode(Row, isBigEndian, bytes);
        file.Write(bytes);
    }

    private double Stored(double sample)
    {
        if (double.IsNaN(sample))
        {
            return storage.Blank ?? (storage.Type.IsFloat ? sample : 0);
        }

        var exact = storage.IsScaled ? (sample - storage.Zero) / storage.Scale : sample;
        var stored = storage.Type.IsFloat ? exact : Math.Round(exact);
        if (stored < least || stored > most)
        {
            clipped++;
            stored = Math.Clamp(stored, least, most);
        }

        // A known sample must not turn into a missing one.
        if (stored == storage.Blank && !storage.Type.IsFloat)
        {
            return stored == most ? stored - 1 : stored + 1;
        }

        return stored;
    }
}
