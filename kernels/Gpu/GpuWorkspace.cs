using ILGPU;
using ILGPU.Runtime;

namespace Apnp.Kernels.Gpu;

/// <summary>
/// The loop's steps as launches. A periodic iteration is six: two transforms of two each, the solve, and the analysis.
/// </summary>
internal sealed class GpuWorkspace : Workspace
{
    private readonly Launcher launcher;
    private readonly IGpuAllocator memory;
    private readonly Sizes sizes;
    private readonly GpuPlanes planes;
    private readonly Staging<float> psfStaging;
    private readonly Staging<byte> maskStaging;
    private readonly GpuFft fine;
    private readonly GpuFft coarse;
    private readonly GpuConjugateGradients unknowns;

    // The loop's variables.
    private readonly ArrayView<float> x;
    private readonly ArrayView<float> y;
    private readonly ArrayView<float> input;
    private readonly ArrayView<float> z;
    private readonly ArrayView<float> u;
    private readonly ArrayView<byte> mask;
    private readonly ArrayView<float> bounds;

    // The x-update's spectra: Y, fold(|H|² / L) and its least value, and the coarse grid's L.
    private readonly Spectra spectra;
    private readonly ArrayView<Complex32> data;
    private readonly ArrayView<float> energy;
    private readonly ArrayView<float> minEnergy;
    private readonly ArrayView<float> coarseLaplacian;

    /// <summary>The flags that make a transform take every plane.</summary>
    private readonly ArrayView<int> ones;

    // The planes that were begun last.
    private int first;
    private int count = 1;

    /// <summary>Only takes memory, so that a <see cref="MemoryTally"/> can tell how much.</summary>
    public GpuWorkspace(Layout layout, Launcher launcher, IGpuAllocator memory)
        : base(layout)
    {
        this.launcher = launcher;
        this.memory = memory;
        sizes = new Sizes(layout);
        planes = new GpuPlanes(layout, launcher, memory);
        psfStaging = new Staging<float>(launcher, memory, FineArea);
        maskStaging = new Staging<byte>(launcher, memory, layout.ObservedArea);

        var fineShape = new SpectrumShape(layout.FineWidth, layout.FineHeight, bands: layout.Scale);
        var coarseShape = new SpectrumShape(layout.CoarseWidth, layout.CoarseHeight, bands: 1);
        fine = new GpuFft(fineShape, Batch, launcher, memory);
        coarse = layout.Scale == 1 ? fine : new GpuFft(coarseShape, Batch, launcher, memory);

        x = memory.Take<float>(Batch * FineArea);
        y = memory.Take<float>(Batch * CoarseArea);
        input = memory.Take<float>(Batch * (layout.Components + 1) * layout.PaddedArea);
        z = memory.Take<float>(Batch * layout.Components * layout.PaddedArea);
        u = memory.Take<float>(layout.HasDual ? Batch * layout.Components * layout.PaddedArea : 0);
        mask = memory.Take<byte>(layout.ObservedArea);
        bounds = memory.Take<float>(Batch * CoarseArea);

        data = memory.Take<Complex32>(Batch * coarseShape.Size);
        spectra = new Spectra(
            fineShape,
            transfer: memory.Take<Complex32>(fineShape.Size),
            laplacian: memory.Copy(Laplacian(fineShape, layout.Operator)),
            unknown: memory.Take<Complex32>(Batch * fineShape.Size),
            data
        );
        energy = memory.Take<float>(coarseShape.Size);
        minEnergy = memory.Take<float>(1);
        coarseLaplacian = memory.Copy(Laplacian(coarseShape, AnalysisOperator.Gradient));

        ones = memory.Copy(Enumerable.Repeat(1, Batch).ToArray());
        unknowns = new GpuConjugateGradients(coarse, data, y, bounds, Batch, launcher, memory);
    }

    public override int Batch => Layout.Batch;
    public override nint DenoiserInput => input.Address();
    public override nint DenoiserOutput => z.Address();
    public override IDeviceFramePort FramePort => planes;

    public ArrayView<float> Input => input;
    public ArrayView<float> Output => z;

    private int FineArea => Layout.FineWidth * Layout.FineHeight;
    private int CoarseArea => Layout.CoarseWidth * Layout.CoarseHeight;
    private ArrayView<int> AllPlanes => ones.SubView(0, count);
    private RealPlanes X => new(x, Layout.FineWidth, Layout.FineHeight);
    private RealPlanes Y => new(y, Layout.CoarseWidth, Layout.CoarseHeight);

    /// <summary>Goes through a frame without launching, so that the first real one finds every kernel loaded.</summary>
    public void CompileKernels() =>
        launcher.Rehearse(() =>
        {
            var anyFrames = default(DeviceFrames) with { Channels = 1 };
            planes.Load(anyFrames);
            Begin(0, 1, new DataTerm { HasMask = true });
            Interpolate();
            Analyse(1, updateDual: false);
            Shrink();
            RelaxOutside(0);
            Solve(1);
            End(takeDenoised: false);
            planes.Store(anyFrames);
        });

    public override Plane Observed(int plane) => planes.HostObserved(plane);

    public override Plane Restored(int plane) => planes.HostRestored(plane);

    public override void Upload() => planes.Upload();

    public override void Download() => planes.Download();

    public override void Wait() => launcher.Wait();

    public override void SetPsf(ReadOnlySpan<float> weights, int width)
    {
        PsfPlacement.Place(weights, width, psfStaging.Open(), Layout.FineWidth, pitch: Layout.FineWidth);
        psfStaging.UploadTo(x);
        fine.Forward(ones.SubView(0, 1), X, spectra.Transfer);
        launcher.ForEach(coarse.Shape.Size, new FoldEnergy(spectra, energy));
        launcher.Reduce(planes: 1, parts: 1, coarse.Shape.Size, new Least(energy), minEnergy);
    }

    public override void SetMask(ReadOnlySpan<byte> isUnknown)
    {
        isUnknown.CopyTo(maskStaging.Open());
        maskStaging.UploadTo(mask);
    }

    public override void Interpolate() => launcher.ForEach(count * FineArea, new InterpolatePixel(sizes, Y, x));

    public override void Analyse(float sigma, bool updateDual) =>
        launcher.ForEach(count * Layout.PaddedArea, new AnalysePixel(sizes, x, z, u, input, sigma, updateDual ? 1 : 0));

    public override void Shrink() => launcher.ForEach(count * FineArea, new ShrinkPixel(sizes, input, z));

    public override void RelaxOutside(float step) =>
        launcher.ForEach(count * FineArea, new RelaxPixel(sizes, input, z, step));

    public override void End(bool takeDenoised)
    {
        var source = takeDenoised ? new RealPlanes(z, Layout.PaddedWidth, Layout.PaddedHeight) : X;
        launcher.ForEach(count * Layout.RestoredArea, new CropPixel(sizes, source, planes.RestoredFrom(first)));
    }

    public override void Dispose() => memory.Dispose();

    protected override void PlaceData(int firstPlane, int planeCount)
    {
        first = firstPlane;
        count = planeCount;
        launcher.ForEach(
            count * CoarseArea,
            new ExtendSample(sizes, planes.ObservedFrom(first), y, bounds, Term.Ceiling, mask, Term.HasMask ? 1 : 0)
        );
        z.MemSetToZero(launcher.Stream);
        u.MemSetToZero(launcher.Stream);
    }

    protected override void TransformData() => coarse.Forward(AllPlanes, Y, data);

    protected override void TransformPrior() =>
        fine.Forward(AllPlanes, new Adjoint(sizes, z, u, Layout.HasDual ? 1 : 0), spectra.Unknown);

    protected override void ComputeResidual(NoisePower weight)
    {
        TransformData();
        unknowns.Start(AllPlanes, new NegativeGradient(spectra, GainsAt(weight)));
    }

    protected override bool ChooseDirection(NoisePower weight, int step)
    {
        unknowns.ChooseDirection(GainsAt(weight), step, SettledProduct);
        return true;
    }

    protected override void Descend(NoisePower weight) => unknowns.Descend(GainsAt(weight));

    protected override void SettleUnknowns() => launcher.ForEach(count * CoarseArea, new RaiseToBound(y, bounds));

    protected override void FinishSolve(NoisePower weight)
    {
        launcher.ForEach(count * coarse.Shape.Size, new SolveGroup(spectra, GainsAt(weight)));
        fine.Inverse(AllPlanes, new StoredSpectrum(fine.Shape, spectra.Unknown), X);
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

    private Gains GainsAt(NoisePower weight) => new(coarse.Shape, energy, coarseLaplacian, minEnergy, weight);
}
