using Apnp.Kernels.Simd;
using ILGPU;
using ILGPU.Runtime;

namespace Apnp.Kernels.Gpu;

/// <summary>The loop's steps as launches. A periodic iteration is six: two transforms of two each, the solve, and the analysis.</summary>
internal sealed unsafe class GpuWorkspace : Workspace
{
    private readonly Launcher launcher;
    private readonly GpuArena arena;
    private readonly Sizes sizes;
    private readonly GpuFft fine,
        coarse;
    private readonly Spectra spectra;
    private readonly ArrayView<float> hostObserved,
        hostRestored,
        hostPsf,
        observed,
        restored;
    private readonly ArrayView<float> x,
        y,
        input,
        z,
        u,
        energy,
        leastEnergy;
    private readonly ArrayView<float> bounds,
        residual,
        direction,
        filtered,
        partials;
    private readonly ArrayView<Complex32> data;
    private readonly ArrayView<Descent> descents;
    private readonly ArrayView<int> ones,
        unsettled;
    private int first;
    private int count = 1;

    public GpuWorkspace(Layout layout, Launcher launcher, GpuArena arena)
        : base(layout)
    {
        (this.launcher, this.arena, sizes) = (launcher, arena, new Sizes(layout));
        ArrayView<float> Planes(long size) => arena.Take<float>(Batch * size);

        fine = new GpuFft(new SpectrumShape(layout.FineWidth, layout.FineHeight, layout.Scale), Batch, launcher, arena);
        coarse =
            layout.Scale == 1
                ? fine
                : new GpuFft(new SpectrumShape(layout.CoarseWidth, layout.CoarseHeight, 1), Batch, launcher, arena);
        data = arena.Take<Complex32>(Batch * coarse.Shape.Size);
        spectra = new Spectra(
            fine.Shape,
            arena.Take<Complex32>(fine.Shape.Size),
            arena.Copy(Laplacian()),
            arena.Take<Complex32>(Batch * fine.Shape.Size),
            data
        );
        (energy, leastEnergy) = (arena.Take<float>(coarse.Shape.Size), arena.Take<float>(1));

        (observed, restored) = (
            arena.Take<float>(layout.Planes * layout.ObservedArea),
            arena.Take<float>(layout.Planes * layout.RestoredArea)
        );
        (hostObserved, hostRestored, hostPsf) = (
            arena.TakeHost(observed.Length),
            arena.TakeHost(restored.Length),
            arena.TakeHost(FineArea)
        );
        (x, y, bounds) = (Planes(FineArea), Planes(CoarseArea), Planes(CoarseArea));
        (input, z) = (Planes((layout.Channels + 1) * layout.PaddedArea), Planes(layout.Channels * layout.PaddedArea));
        u = Planes(layout.HasDual ? layout.Channels * layout.PaddedArea : 0);

        var borderArea = layout.IsOpen ? CoarseArea : 0;
        (residual, direction, filtered, partials) = (
            Planes(borderArea),
            Planes(borderArea),
            Planes(borderArea),
            Planes(InnerProduct.Parts)
        );
        (descents, unsettled, ones) = (
            arena.Take<Descent>(Batch),
            arena.Take<int>(Batch),
            arena.Copy(Enumerable.Repeat(1, Batch).ToArray())
        );
        CompileKernels();
    }

    public override int Batch => Layout.Batch;
    public override nint DenoiserInput => GpuDevice.AddressOf(input);
    public override nint DenoiserOutput => GpuDevice.AddressOf(z);

    public ArrayView<float> Input => input;
    public ArrayView<float> Output => z;

    /// <summary>Where <see cref="Upload"/> copies to.</summary>
    public nint DeviceObserved => GpuDevice.AddressOf(observed);

    /// <summary>Where <see cref="Download"/> copies from.</summary>
    public nint DeviceRestored => GpuDevice.AddressOf(restored);

    private int FineArea => Layout.FineWidth * Layout.FineHeight;
    private int CoarseArea => Layout.CoarseWidth * Layout.CoarseHeight;
    private ArrayView<int> AllPlanes => ones.SubView(0, count);
    private RealPlanes X => new(x, Layout.FineWidth, Layout.FineHeight);

    public override Span<float> Observed(int plane) =>
        OnHost(hostObserved).Slice(plane * Layout.ObservedArea, Layout.ObservedArea);

    public override Span<float> Restored(int plane) =>
        OnHost(hostRestored).Slice(plane * Layout.RestoredArea, Layout.RestoredArea);

    public override void Upload() => observed.CopyFrom(launcher.Stream, hostObserved);

    public override void Download()
    {
        restored.CopyTo(launcher.Stream, hostRestored);
        Wait();
    }

    public override void Wait() => launcher.Stream.Synchronize();

    public override void SetPsf(ReadOnlySpan<float> weights, int width)
    {
        Wait(); // the last PSF may still be on its way from this memory
        Convolution.Place(
            weights,
            width,
            new Plane((float*)GpuDevice.AddressOf(hostPsf), Layout.FineWidth, Layout.FineHeight, Layout.FineWidth)
        );
        x.SubView(0, FineArea).CopyFrom(launcher.Stream, hostPsf);
        fine.Forward(ones.SubView(0, 1), X, spectra.Transfer);
        launcher.ForEach(coarse.Shape.Size, new FoldEnergy(spectra, energy));
        launcher.Reduce(1, 1, coarse.Shape.Size, new Least(energy), leastEnergy);
    }

    public override void Begin(int firstPlane, int planeCount, float ceiling)
    {
        (first, count) = (firstPlane, planeCount);
        launcher.ForEach(
            count * CoarseArea,
            new ExtendSample(sizes, observed.SubView(first * Layout.ObservedArea), y, bounds, ceiling)
        );
        z.MemSetToZero(launcher.Stream);
        u.MemSetToZero(launcher.Stream);
        if (!Layout.IsOpen)
        {
            TransformData();
        }
    }

    public override void Interpolate() => launcher.ForEach(count * FineArea, new InterpolatePixel(sizes, Coarse(y), x));

    public override void Analyse(float sigma, bool updateDual) =>
        launcher.ForEach(count * Layout.PaddedArea, new AnalysePixel(sizes, x, z, u, input, sigma, updateDual ? 1 : 0));

    public override void Shrink(float threshold) =>
        launcher.ForEach(count * FineArea, new ShrinkPixel(sizes, input, z, threshold));

    public override void Loosen(float step) =>
        launcher.ForEach(count * FineArea, new LoosenPixel(sizes, input, z, step));

    public override void End(bool takeDenoised)
    {
        var source = takeDenoised ? new RealPlanes(z, Layout.PaddedWidth, Layout.PaddedHeight) : X;
        launcher.ForEach(
            count * Layout.RestoredArea,
            new CropPixel(sizes, source, restored.SubView(first * Layout.RestoredArea))
        );
    }

    public override void Dispose() => arena.Dispose();

    protected override void TransformPrior() =>
        fine.Forward(AllPlanes, new Adjoint(sizes, z, u, Layout.HasDual ? 1 : 0), spectra.Unknown);

    protected override void StartBorder(float alpha)
    {
        TransformData();
        coarse.Inverse(AllPlanes, new Downhill(spectra, energy, alpha), new UnseenOnly(residual, bounds));
    }

    protected override bool ChooseDirection(float alpha, int step)
    {
        FilterAndMultiply(step == 0 ? AllPlanes : unsettled.SubView(0, count), residual, alpha, precondition: true);
        launcher.ForEach(count, new ChooseBeta(partials, descents, unsettled, step, BorderFloor));
        launcher.ForEach(count * CoarseArea, new Turn(descents, filtered, direction, CoarseArea));
        return true;
    }

    protected override void Descend(float alpha, int step)
    {
        FilterAndMultiply(unsettled.SubView(0, count), direction, alpha, precondition: false);
        launcher.ForEach(count, new ChooseLength(partials, descents, unsettled));
        launcher.ForEach(count * CoarseArea, new Advance(descents, direction, filtered, y, residual, CoarseArea));
    }

    protected override void SettleBorder()
    {
        launcher.ForEach(count * CoarseArea, new RaiseToBound(y, bounds));
        TransformData();
    }

    protected override void FinishSolve(float alpha)
    {
        launcher.ForEach(count * coarse.Shape.Size, new SolveGroup(spectra, energy, alpha));
        fine.Inverse(AllPlanes, new StoredSpectrum(fine.Shape, spectra.Unknown), X);
    }

    private static Span<float> OnHost(ArrayView<float> view) => new((float*)GpuDevice.AddressOf(view), view.IntLength);

    private RealPlanes Coarse(ArrayView<float> values) => new(values, Layout.CoarseWidth, Layout.CoarseHeight);

    private void TransformData() => coarse.Forward(AllPlanes, Coarse(y), data);

    /// <summary>filtered = G or M times the vector, and the partial sums of their inner product.</summary>
    private void FilterAndMultiply(ArrayView<int> isActive, ArrayView<float> vector, float alpha, bool precondition)
    {
        coarse.Forward(isActive, Coarse(vector), data);
        coarse.Inverse(
            isActive,
            new Filtered(coarse.Shape, data, energy, leastEnergy, alpha, precondition ? 1 : 0),
            new UnseenOnly(filtered, bounds)
        );
        launcher.Reduce(
            count,
            InnerProduct.Parts,
            CoarseArea,
            new InnerProduct(vector, filtered, CoarseArea),
            partials
        );
    }

    private float[] Laplacian()
    {
        var (shape, isGradient) = (fine.Shape, Layout.Channels == 2);
        return
        [
            .. Enumerable
                .Range(0, shape.Width)
                .Where(shape.Keeps)
                .Select(l => isGradient ? Lengths.Laplacian(l, shape.Width) : 1),
            .. Enumerable.Range(0, shape.Height).Select(k => isGradient ? Lengths.Laplacian(k, shape.Height) : 0),
        ];
    }

    /// <summary>Goes through a frame without launching, so that the first real one finds every kernel loaded.</summary>
    private void CompileKernels()
    {
        launcher.IsRehearsing = true;
        try
        {
            Begin(0, 1, float.PositiveInfinity);
            Interpolate();
            Analyse(1, updateDual: false);
            Shrink(0);
            Loosen(0);
            Solve(1);
            End(takeDenoised: false);
        }
        finally
        {
            launcher.IsRehearsing = false;
        }
    }
}
