using System.Runtime.InteropServices;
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
    private readonly ArrayView<float> coarseLaplacian;
    private readonly ArrayView<byte> mask;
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
            arena.Copy(Laplacian(fine.Shape, layout.Operator)),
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
        (input, z) = (
            Planes((layout.Components + 1) * layout.PaddedArea),
            Planes(layout.Components * layout.PaddedArea)
        );
        u = Planes(layout.HasDual ? layout.Components * layout.PaddedArea : 0);

        coarseLaplacian = arena.Copy(Laplacian(coarse.Shape, AnalysisOperator.Gradient));
        mask = arena.Take<byte>(layout.ObservedArea);
        (residual, direction, filtered, partials) = (
            Planes(CoarseArea),
            Planes(CoarseArea),
            Planes(CoarseArea),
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

    public override (nint Observed, nint Restored)? DevicePlanes =>
        (GpuDevice.AddressOf(observed), GpuDevice.AddressOf(restored));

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
        PsfPlacement.Place(weights, width, OnHost(hostPsf), Layout.FineWidth, pitch: Layout.FineWidth);
        x.SubView(0, FineArea).CopyFrom(launcher.Stream, hostPsf);
        fine.Forward(ones.SubView(0, 1), X, spectra.Transfer);
        launcher.ForEach(coarse.Shape.Size, new FoldEnergy(spectra, energy));
        launcher.Reduce(1, 1, coarse.Shape.Size, new Least(energy), leastEnergy);
    }

    public override void SetMask(ReadOnlySpan<byte> isUnknown)
    {
        Wait(); // it travels through the PSF's page-locked memory, which may still be in use
        isUnknown.CopyTo(MemoryMarshal.AsBytes(OnHost(hostPsf)));
        mask.CopyFrom(launcher.Stream, hostPsf.Cast<byte>().SubView(0, mask.Length));
    }

    public override void Interpolate() => launcher.ForEach(count * FineArea, new InterpolatePixel(sizes, Coarse(y), x));

    public override void Analyse(float sigma, bool updateDual) =>
        launcher.ForEach(count * Layout.PaddedArea, new AnalysePixel(sizes, x, z, u, input, sigma, updateDual ? 1 : 0));

    public override void Shrink() => launcher.ForEach(count * FineArea, new ShrinkPixel(sizes, input, z));

    public override void RelaxOutside(float step) =>
        launcher.ForEach(count * FineArea, new RelaxPixel(sizes, input, z, step));

    public override void End(bool takeDenoised)
    {
        var source = takeDenoised ? new RealPlanes(z, Layout.PaddedWidth, Layout.PaddedHeight) : X;
        launcher.ForEach(
            count * Layout.RestoredArea,
            new CropPixel(sizes, source, restored.SubView(first * Layout.RestoredArea))
        );
    }

    public override void Dispose() => arena.Dispose();

    protected override void PlaceData(int firstPlane, int planeCount)
    {
        first = firstPlane;
        count = planeCount;
        var planes = observed.SubView(first * Layout.ObservedArea);
        launcher.ForEach(
            count * CoarseArea,
            new ExtendSample(sizes, planes, y, bounds, Term.Ceiling, mask, Term.HasMask ? 1 : 0)
        );
        z.MemSetToZero(launcher.Stream);
        u.MemSetToZero(launcher.Stream);
    }

    protected override void TransformData() => coarse.Forward(AllPlanes, Coarse(y), data);

    protected override void TransformPrior() =>
        fine.Forward(AllPlanes, new Adjoint(sizes, z, u, Layout.HasDual ? 1 : 0), spectra.Unknown);

    protected override void ComputeResidual(NoisePower weight)
    {
        TransformData();
        coarse.Inverse(AllPlanes, new NegativeGradient(spectra, GainsAt(weight)), new UnknownOnly(residual, bounds));
    }

    protected override bool ChooseDirection(NoisePower weight, int step)
    {
        FilterAndMultiply(step == 0 ? AllPlanes : unsettled.SubView(0, count), residual, weight, precondition: true);
        launcher.ForEach(count, new ChooseBeta(partials, descents, unsettled, step, SettledProduct));
        launcher.ForEach(count * CoarseArea, new UpdateDirection(descents, filtered, direction, CoarseArea));
        return true;
    }

    protected override void Descend(NoisePower weight)
    {
        FilterAndMultiply(unsettled.SubView(0, count), direction, weight, precondition: false);
        launcher.ForEach(count, new ChooseLength(partials, descents, unsettled));
        launcher.ForEach(count * CoarseArea, new Advance(descents, direction, filtered, y, residual, CoarseArea));
    }

    protected override void SettleUnknowns() => launcher.ForEach(count * CoarseArea, new RaiseToBound(y, bounds));

    protected override void FinishSolve(NoisePower weight)
    {
        launcher.ForEach(count * coarse.Shape.Size, new SolveGroup(spectra, GainsAt(weight)));
        fine.Inverse(AllPlanes, new StoredSpectrum(fine.Shape, spectra.Unknown), X);
    }

    private static Span<float> OnHost(ArrayView<float> view) => new((float*)GpuDevice.AddressOf(view), view.IntLength);

    private RealPlanes Coarse(ArrayView<float> values) => new(values, Layout.CoarseWidth, Layout.CoarseHeight);

    private Gains GainsAt(NoisePower weight) => new(coarse.Shape, energy, coarseLaplacian, leastEnergy, weight);

    /// <summary>filtered = G or M times the vector, and the partial sums of their inner product.</summary>
    private void FilterAndMultiply(
        ArrayView<int> isActive,
        ArrayView<float> vector,
        NoisePower weight,
        bool precondition
    )
    {
        coarse.Forward(isActive, Coarse(vector), data);
        coarse.Inverse(
            isActive,
            new Filtered(coarse.Shape, data, GainsAt(weight), precondition ? 1 : 0),
            new UnknownOnly(filtered, bounds)
        );
        launcher.Reduce(
            count,
            InnerProduct.Parts,
            CoarseArea,
            new InnerProduct(vector, filtered, CoarseArea),
            partials
        );
    }

    /// <summary>L's share of each line, then of each k.</summary>
    private static float[] Laplacian(SpectrumShape shape, AnalysisOperator analysis)
    {
        var isGradient = analysis == AnalysisOperator.Gradient;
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
            Begin(0, 1, new DataTerm { HasMask = true });
            Interpolate();
            Analyse(1, updateDual: false);
            Shrink();
            RelaxOutside(0);
            Solve(1);
            End(takeDenoised: false);
        }
        finally
        {
            launcher.IsRehearsing = false;
        }
    }
}
