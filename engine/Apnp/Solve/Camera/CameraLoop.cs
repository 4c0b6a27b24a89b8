using System.Drawing;
using Apnp.Images;
using Apnp.Kernels;
using Apnp.Kernels.Camera;
using Apnp.Kernels.Network;
using Apnp.Model;

namespace Apnp.Solve.Camera;

/// <summary>
/// apnp-camera on regions of one size. One network sees all three colours and the residual:
/// <code>
/// x = x-update(y, z = 0)
/// 4 times:  z, data = network(D x, y − A x, y − x, …)
///           x = x-update(data, z)
/// x, g = network(the same)
/// return x + g (y − x)
/// </code>
/// Its twin is <c>Camera.solve</c> in the trainer.
/// </summary>
internal sealed class CameraLoop : IDisposable
{
    /// <summary>
    /// Grey levels that stand for all that the model gets wrong. The first pass takes the noise to equal it.
    /// </summary>
    private const float NoiseFloor = 2.5f;

    private const long MaxStripPixels = 1 << 20;

    // Conjugate-gradient steps on the unknown samples.
    private static readonly (int Luma, int Chroma) FirstSettling = (6, 3);
    private static readonly (int Luma, int Chroma) LaterSettling = (2, 0);

    private readonly CameraModel model;
    private readonly CameraWorkspace workspace;
    private readonly NetworkPass pass;
    private readonly float[] schedule;
    private Psf? psf;

    /// <param name="model">The network.</param>
    /// <param name="layout">The grid.</param>
    /// <param name="workers">They share each step.</param>
    /// <param name="onlySurveys">Whether only <see cref="Survey"/> is needed, and not <see cref="Run"/>.</param>
    public CameraLoop(CameraModel model, Layout layout, Workers workers, bool onlySurveys)
    {
        this.model = model;
        schedule = new float[(CameraModel.Steps + 1) * model.RowLength];
        workspace = new CameraWorkspace(layout, workers);
        var last = onlySurveys ? model.Architecture.Coarsest : null;
        Features = last is null ? null : new CoarseFeatures(workspace, last.Channels);
        pass = model.Network.Bind((INetworkEnds?)Features ?? workspace, workers, MaxStripPixels, last);
    }

    public Layout Layout => workspace.Layout;

    /// <summary>What <see cref="Survey"/> leaves, for each square of the grid.</summary>
    public CoarseFeatures? Features { get; }

    /// <summary>1 on the grid where the last region was seen, and 0 elsewhere.</summary>
    public Plane Known => workspace.Planes.Known;

    /// <summary>Makes the first x-update, and the first pass as far as the coarsest level.</summary>
    public void Survey(in Frame region, Psf blur, Tracker tracker)
    {
        Start(region, blur, tracker);
        Pass(step: 0, Setting(step: 0, NoiseFloor, curved: 1), tracker);
    }

    /// <summary>Restores a region. The result lasts until the next call.</summary>
    public Frame Run(in Frame region, Psf blur, in CameraTraits traits, bool fallsBack, Tracker tracker)
    {
        Start(region, blur, tracker);
        Pass(step: 0, Setting(step: 0, NoiseFloor, curved: 1), tracker);

        Span<float> about =
        [
            0,
            0,
            0,
            traits.Curved,
            traits.Inexact,
            traits.Sharp,
            traits.Shoulder,
            traits.LogNoise,
            traits.Graininess,
        ];
        CameraModel.Describe(blur, about);
        model.Later.Apply(about, schedule.AsSpan(model.RowLength));
        var noise = MathF.Exp(traits.LogNoise);
        for (var step = 1; step <= CameraModel.Steps; step++)
        {
            var started = tracker.StartStep();
            var (luma, chroma) = Updates(step, noise, LaterSettling);
            workspace.Update(luma, chroma);
            tracker.EndSolve(started);
            var setting = Setting(step, noise, traits.Curved);
            Pass(step, setting with { IsLast = step == CameraModel.Steps, FallsBack = fallsBack }, tracker);
        }

        return FrameOf(workspace.Planes.Prior, region.IsGrey);
    }

    /// <summary>
    /// In a part of the last region: the pixels that the solve changed visibly, and how many of them the gate undid.
    /// </summary>
    public (double Whole, double Undone) ChangeIn(Rectangle area)
    {
        area.Offset(workspace.Picture.Location);
        return workspace.ChangeIn(area);
    }

    public void Dispose()
    {
        pass.Dispose();
        workspace.Dispose();
    }

    private static float Variance(float noise) => noise * noise + NoiseFloor * NoiseFloor;

    private Frame FrameOf(Plane planes, bool isGrey) =>
        new Frame(planes, planes.Channel(1), planes.Channel(2), isGrey).Region(workspace.Picture);

    private void Start(in Frame region, Psf blur, Tracker tracker)
    {
        var started = tracker.StartStep();
        if (blur != psf)
        {
            Span<float> features = stackalloc float[CameraModel.PsfFeatures];
            CameraModel.Describe(blur, features);
            model.First.Apply(features, schedule.AsSpan(0, model.RowLength));
            workspace.SetPsf(blur.Weights, blur.Width);
            psf = blur;
        }

        region.CopyTo(FrameOf(workspace.Planes.Data, region.IsGrey));
        MarkKnown(region.Mask);
        var (luma, chroma) = Updates(step: 0, NoiseFloor, FirstSettling);
        workspace.Start(region.PlaneCount, luma, chroma);
        pass.Forget();
        tracker.EndSolve(started);
    }

    private void MarkKnown(Mask? mask)
    {
        var known = Known.Region(workspace.Picture);
        for (var row = 0; row < known.Height; row++)
        {
            var line = known[row];
            line.Fill(1);
            var marks = mask is { } some ? some.Row(row) : [];
            for (var column = 0; column < marks.Length; column++)
            {
                line[column] = marks[column] == Marks.None ? 1 : 0;
            }
        }
    }

    private void Pass(int step, PassSetting setting, Tracker tracker)
    {
        var started = tracker.StartStep();
        Row(step)[CameraModel.ScheduleHeader..].CopyTo(pass.HeadBias);
        workspace.BeforePass(setting);
        for (var round = 0; round < pass.Rounds; round++)
        {
            tracker.Cancellation.ThrowIfCancellationRequested();
            pass.Run(round);
        }

        tracker.EndPass(started);
    }

    private Span<float> Row(int step) => schedule.AsSpan(step * model.RowLength, model.RowLength);

    private PassSetting Setting(int step, float noise, float curved) =>
        new(Sigma: MathF.Exp(Row(step)[2]), MathF.Sqrt(Variance(noise)) / 255, curved);

    private (UpdateSetting Luma, UpdateSetting Chroma) Updates(
        int step,
        float noise,
        (int Luma, int Chroma) settling
    ) =>
        (
            new(MathF.Exp(Row(step)[0]) * Variance(noise), settling.Luma),
            new(MathF.Exp(Row(step)[1]) * Variance(noise), settling.Chroma)
        );
}
