using System.Runtime.InteropServices;

namespace Apnp.Kernels.Network;

/// <summary>
/// A compact network's convolutions: a head, the trainer's U-Net and a tail. A denoiser puts them between these ends:
/// <code>
/// edges    = (noisy, or its differences if it has one channel) / 2σ
/// features = U-Net(edges, tanh edges, memory)
/// clean    = noisy + σ · pixel shuffle(tail(features))
/// memory   = the first features
/// </code>
/// </summary>
/// <param name="InputChannels">The planes that the head reads.</param>
/// <param name="MemoryChannels">How many features one step hands to the next, or 0.</param>
/// <param name="Stages">Each comes after those that it reads. The head is first, and the tail last.</param>
internal sealed record Architecture(int InputChannels, int MemoryChannels, IReadOnlyList<Stage> Stages)
{
    /// <summary>The pixels along each side of a feature at the finest level.</summary>
    public const int Stride = 2;

    /// <summary>The pixels along each side of a feature at the coarsest level that a network may have.</summary>
    public const int CoarsestStride = 8;

    /// <summary>
    /// The input's channels are padded to a multiple of this. A row of the head's window is then whole vectors.
    /// </summary>
    public const int InputMultiple = 4;

    /// <summary>The planes that the tail gives, after its pixel shuffle.</summary>
    public int OutputPlanes => Stages[^1].Channels / (Stride * Stride);

    /// <summary>
    /// The last stage of the coarsest level, which is the first to have seen all that the network sees.
    /// </summary>
    public Stage Coarsest => Stages.OfType<UpStage>().First().Source;

    /// <summary>An image has two differences, across and down.</summary>
    public static int EdgeChannels(int channels) => channels == 1 ? 2 : channels;
}

/// <summary>
/// A square convolution's weights as [output][input][row][column], and a bias for each output if it has any.
/// </summary>
internal sealed record Filter(int Outputs, int Inputs, int Side, ReadOnlyMemory<byte> WeightBytes, float[]? Bias)
{
    /// <summary>They stay in the bytes that were read from the file, since fresh memory is slow to come by.</summary>
    public ReadOnlySpan<float> Weights => MemoryMarshal.Cast<byte, float>(WeightBytes.Span);

    public int Taps => Side * Side;
}

/// <summary>One convolution of the U-Net, with what is fused into it.</summary>
/// <param name="filter">Its weights.</param>
/// <param name="stride">The pixels along each side of one of the features that it gives.</param>
internal abstract class Stage(Filter filter, int stride)
{
    public Filter Filter => filter;

    public int Stride => stride;

    public int Channels => filter.Outputs;
}

/// <summary>4 × 4 with stride 2 over the inputs, plus 1 × 1 over the memory if there is one.</summary>
internal sealed class HeadStage(Filter filter, Filter? recall) : Stage(filter, Architecture.Stride)
{
    public Filter? Recall => recall;
}

/// <summary>3 × 3. With a bias, a ReLU follows. Without one, the residual is added if there is one.</summary>
internal sealed class ConvolutionStage(Filter filter, Stage source, Stage? residual) : Stage(filter, source.Stride)
{
    public Stage Source => source;

    public Stage? Residual => residual;
}

/// <summary>2 × 2 with stride 2.</summary>
internal sealed class DownStage(Filter filter, Stage source) : Stage(filter, 2 * source.Stride)
{
    public Stage Source => source;
}

/// <summary>1 × 1, doubled in size by repeating each feature, and added to the skip connection.</summary>
internal sealed class UpStage(Filter filter, Stage source, Stage skip) : Stage(filter, skip.Stride)
{
    public Stage Source => source;

    public Stage Skip => skip;
}
