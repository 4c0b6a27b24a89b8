namespace Apnp.Kernels.Network;

/// <summary>A stage of a network, tied to its maps. It works on some rows at a time.</summary>
/// <param name="output">What it writes, or null if that is outside the network.</param>
/// <param name="height">Its number of rows.</param>
/// <param name="rowsAtOnce">Its strips start at multiples of this.</param>
/// <param name="inputs">What it reads.</param>
internal abstract unsafe class Layer(FeatureMap? output, int height, int rowsAtOnce, LayerInput[] inputs)
{
    public FeatureMap? Output => output;

    public int Height => height;

    public int RowsAtOnce => rowsAtOnce;

    public LayerInput[] Inputs => inputs;

    /// <summary>
    /// Parts are numbered down each of so many bands of columns in turn. With a band for each thread, a thread mostly
    /// reads what it wrote itself, and little has to cross from one core's cache to another's.
    /// </summary>
    public int Bands { get; set; } = 1;

    /// <summary>A value to add to each of the output's channels, or null. Only a network's head takes one.</summary>
    public float* Bias { get; set; }

    /// <summary>The floats of working memory that each thread needs.</summary>
    public abstract int ScratchLength { get; }

    /// <summary>Into how many independent parts a strip is divided.</summary>
    public abstract int Parts(Strip strip);

    public abstract void Run(Strip strip, int part, int parts, float* scratch);
}

/// <summary>A map that a layer reads.</summary>
/// <param name="Map">The map.</param>
/// <param name="Halo">How many rows the layer reads above and below those that it covers.</param>
/// <param name="MayBeOverwritten">Whether the layer only adds each value to its output, which can then take its
/// place.</param>
internal sealed record LayerInput(FeatureMap Map, int Halo, bool MayBeOverwritten = false);

/// <summary>Some consecutive rows.</summary>
internal readonly record struct Strip(int First, int Count)
{
    public int End => First + Count;
}
