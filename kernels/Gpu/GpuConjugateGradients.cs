using ILGPU;

namespace Apnp.Kernels.Gpu;

/// <summary>
/// The preconditioned conjugate gradients that find the unknown samples of y: see <see cref="Workspace.Solve"/>. Every
/// scalar stays on the device, so the host cannot stop early; the transforms of a settled plane return at once.
/// </summary>
/// <param name="fft">Of the coarse grid.</param>
/// <param name="spectrum">Scratch, for as many planes as the batch has.</param>
/// <param name="y">The samples.</param>
/// <param name="bounds">Which of them are unknown: see <see cref="ExtendSample"/>.</param>
/// <param name="batch">The most planes that are solved together.</param>
/// <param name="launcher">Where the work goes.</param>
/// <param name="memory">Where the vectors come from.</param>
internal sealed class GpuConjugateGradients(
    GpuFft fft,
    ArrayView<Complex32> spectrum,
    ArrayView<float> y,
    ArrayView<float> bounds,
    int batch,
    Launcher launcher,
    IGpuAllocator memory
)
{
    private readonly ArrayView<float> residual = memory.Take<float>(batch * fft.Shape.Area);
    private readonly ArrayView<float> direction = memory.Take<float>(batch * fft.Shape.Area);
    private readonly ArrayView<float> filtered = memory.Take<float>(batch * fft.Shape.Area);
    private readonly ArrayView<float> partials = memory.Take<float>(batch * InnerProduct.Parts);
    private readonly ArrayView<Descent> descents = memory.Take<Descent>(batch);
    private readonly ArrayView<int> unsettled = memory.Take<int>(batch);
    private ArrayView<int> allPlanes;

    private int Area => fft.Shape.Area;
    private int Count => allPlanes.IntLength;

    /// <summary>Starts on as many planes as <paramref name="planes"/> has ones, from their first residual.</summary>
    public void Start(ArrayView<int> planes, NegativeGradient gradient)
    {
        allPlanes = planes;
        fft.Inverse(allPlanes, gradient, new UnknownOnly(residual, bounds));
    }

    public void ChooseDirection(Gains gains, int step, float settledProduct)
    {
        FilterAndMultiply(step == 0 ? allPlanes : unsettled.SubView(0, Count), residual, gains, precondition: true);
        launcher.ForEach(Count, new ChooseBeta(partials, descents, unsettled, step, settledProduct));
        launcher.ForEach(Count * Area, new UpdateDirection(descents, filtered, direction, Area));
    }

    public void Descend(Gains gains)
    {
        FilterAndMultiply(unsettled.SubView(0, Count), direction, gains, precondition: false);
        launcher.ForEach(Count, new ChooseLength(partials, descents, unsettled));
        launcher.ForEach(Count * Area, new Advance(descents, direction, filtered, y, residual, Area));
    }

    /// <summary>filtered = G or M times the vector, and the partial sums of their inner product.</summary>
    private void FilterAndMultiply(ArrayView<int> isActive, ArrayView<float> vector, Gains gains, bool precondition)
    {
        fft.Forward(isActive, new RealPlanes(vector, fft.Shape.Width, fft.Shape.Height), spectrum);
        var product = new Filtered(fft.Shape, spectrum, gains, precondition ? 1 : 0);
        fft.Inverse(isActive, product, new UnknownOnly(filtered, bounds));
        launcher.Reduce(Count, InnerProduct.Parts, Area, new InnerProduct(vector, filtered, Area), partials);
    }
}
