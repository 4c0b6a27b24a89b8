namespace Apnp.Tests.Library;

/// <summary>What a program that embeds the engine may rely on.</summary>
public class PlanTests
{
    private static readonly Psf Blur = Psf.Gaussian(1.3);
    private static readonly Grid Y = Scenes.Blurred(40, 30, Blur, 2);

    [Test]
    public void AFrameAllocatesNothing(
        [Values(Method.ApnpFast, Method.PnpAdmm, Method.Tv)] Method method,
        [Values(1, 3)] int channels
    )
    {
        using var plan = Scenes.Cpu.Plan(
            40,
            30,
            Blur,
            new()
            {
                Method = method,
                Channels = channels,
                Scale = 2,
            }
        );
        var source = (byte[])Scenes.AsBytes(Scenes.Blurred(40 * channels, 30, Blur, 2)).Samples;
        var restored = new byte[4 * source.Length];
        var other = Psf.Disk(2);
        long Allocated(Psf psf, float noise)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            plan.Psf = psf;
            plan.Restore<byte>(source, noise, restored);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated(Blur, 2);
        GC.Collect(); // a background collection that is still running could disturb the count
        Assert.That(new[] { Allocated(other, 5), Allocated(Blur, 0) }, Is.All.Zero);
    }

    [Test]
    public void AFrameInStripsOrInTilesAllocatesNothing([Values] bool inOnnxRuntime)
    {
        using var engine = new Engine(new() { Device = Device.Cpu, OnnxRuntime = inOnnxRuntime });
        using var plan = engine.Plan(200, 150, Blur, new() { TileSize = 64 });
        var frame = (byte[])Scenes.AsBytes(Scenes.Blurred(200, 150, Blur, 2)).Samples;
        var restored = new byte[frame.Length];
        plan.Restore<byte>(frame, 2, restored);
        GC.Collect();
        var before = GC.GetAllocatedBytesForCurrentThread();
        plan.Restore<byte>(frame, 2, restored);
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
    }

    [Test]
    public void APlanOutlivesAnotherOfItsSizeAndCanBeMadeAgain()
    {
        using var engine = new Engine(new() { Device = Device.Cpu });
        Plan first = engine.Plan(40, 30, Blur),
            second = engine.Plan(40, 30, Blur);
        var expected = Run(first);
        first.Dispose();
        Assert.That(Run(second).Distance(expected), Is.Zero);
        second.Dispose();
        Assert.That(Run(engine.Plan(40, 30, Blur)).Distance(expected), Is.Zero);
    }

    [Test]
    public void ChangingThePsfKeepsTheBuffersAndGivesAFreshPlansResult()
    {
        var options = new PlanOptions { LargestPsf = 21 };
        using var plan = Scenes.Cpu.Plan(40, 30, Psf.Disk(1), options);
        var solver = plan.Solver;
        plan.Psf = Psf.Motion(17, 20);
        Assert.That(plan.Solver, Is.SameAs(solver));
        Assert.That(Run(plan).Distance(Scenes.Restore(Y, plan.Psf, 2, options)), Is.Zero);

        plan.Psf = Psf.Motion(41, 20);
        Assert.That(Run(plan).Distance(Scenes.Restore(Y, plan.Psf, 2, options)), Is.Zero);
    }

    [Test]
    public void StridesAreHonouredAndWhatLiesBetweenRowsIsUntouched()
    {
        using var plan = Scenes.Cpu.Plan(40, 30, Blur);
        var source = new Grid(43, 30, (i, j) => j < 40 ? Y[i, j] : double.NaN).Floats();
        var destination = Enumerable.Repeat(-7f, 45 * 30).ToArray();
        plan.Restore<float>(source.AsSpan(..^3), 2, destination, 43, 45);
        var packed = Run(plan);
        Assert.That(Grid.Of(destination, 45).Distance(new Grid(45, 30, (i, j) => j < 40 ? packed[i, j] : -7)), Is.Zero);
    }

    [Test]
    public void CancellingLeavesTheDestinationAloneAndThePlanUsable()
    {
        using var plan = Scenes.Cpu.Plan(40, 30, Blur, new() { Method = Method.ApnpAdmm });
        using var cancellation = new CancellationTokenSource();
        var expected = Run(plan);
        var destination = new float[1200];
        var reports = new List<double>();
        var cancelHalfway = new Listener(done =>
        {
            reports.Add(done);
            if (done >= 0.5)
            {
                cancellation.Cancel();
            }
        });
        Assert.Throws<OperationCanceledException>(() =>
            plan.Restore<float>(Y.Floats(), 2, destination, progress: cancelHalfway, cancellation: cancellation.Token)
        );
        Assert.That(reports, Is.EqualTo(Enumerable.Range(1, 12).Select(step => step / 24.0)));
        Assert.That(destination, Is.All.Zero);
        Assert.That(Run(plan).Distance(expected), Is.Zero);
    }

    [Test]
    public void PlansOfOneEngineRunAtOnceOnDifferentThreads()
    {
        var expected = Scenes.Restore(Y, Blur, 2);
        var tasks = Enumerable
            .Range(0, 4)
            .Select(_ =>
                Task.Factory.StartNew(
                    () => Enumerable.Range(0, 8).Max(_ => Scenes.Restore(Y, Blur, 2).Distance(expected)),
                    CancellationToken.None,
                    TaskCreationOptions.LongRunning,
                    TaskScheduler.Default
                )
            )
            .ToList();
        Assert.That(tasks.Select(task => task.Result), Is.All.Zero);
    }

    [Test]
    public void OnePlanRefusesASecondCallAtTheSameTime()
    {
        using var plan = Scenes.Cpu.Plan(40, 30, Blur);
        var refusals = new List<Exception?>();
        plan.Restore<float>(
            Y.Floats(),
            2,
            new float[1200],
            progress: new Listener(_ =>
                refusals.Add(
                    Task.Run(() => Run(plan))
                        .ContinueWith(task => task.Exception?.InnerException, TaskScheduler.Default)
                        .Result
                )
            )
        );
        Assert.That(refusals, Has.Count.EqualTo(4).And.All.TypeOf<InvalidOperationException>());
    }

    [Test]
    public void TheResultDoesNotDependOnTheThreads()
    {
        using var engine = new Engine(new() { Device = Device.Cpu, Threads = 5 });
        Assert.That(Scenes.Restore(Y, Blur, 2, engine: engine).Distance(Scenes.Restore(Y, Blur, 2)), Is.LessThan(1e-6));
    }

    [Test]
    public void DisposingTheEngineEndsItsPlans()
    {
        var engine = new Engine(new() { Device = Device.Cpu });
        var plan = engine.Plan(40, 30, Blur, new() { Method = Method.Tv });
        engine.Dispose();
        Assert.Throws<ObjectDisposedException>(() => Run(plan));
        Assert.Throws<ObjectDisposedException>(() => engine.Plan(4, 4, Blur));
        Assert.DoesNotThrow(plan.Dispose);
    }

    [Test]
    public void BadInputThrowsItsOwnType()
    {
        using var plan = Scenes.Cpu.Plan(40, 30, Blur);
        var room = new float[1200];
        Assert.Throws<InvalidPictureException>(() => plan.Restore<float>(room, 2, room, mask: new PixelState[7]));
        Assert.Throws<InvalidPictureException>(() => plan.Restore<float>(new float[1199], 2, new float[1200]));
        Assert.Throws<InvalidPictureException>(() => plan.Restore<double>(new double[1200], 2, new double[1200]));
        Assert.Throws<InvalidPictureException>(() => Scenes.Cpu.Plan(200_000, 200_000, Blur));
        Assert.Throws<InvalidOptionException>(() => plan.Restore<float>(Y.Floats(), float.NaN, room));
        Assert.Throws<InvalidOptionException>(() => plan.Restore<float>(Y.Floats(), -1, room));
        Assert.Throws<InvalidOptionException>(() => Scenes.Cpu.Plan(4, 4, Blur, new() { Scale = 100 }));
        Assert.Throws<InvalidModelException>(() =>
            Scenes.Cpu.Plan(4, 4, Blur, new() { ModelPath = Scenes.Sample("sharp.png") })
        );
        Assert.Throws<InvalidPsfException>(() => Psf.FromWeights([0, 0, 0], 3));
    }

    [TestCase(5, 2, "gaussian:2", null, "scales")]
    [TestCase(1, 40, "gaussian:2", null, "noise")]
    [TestCase(1, 2, "motion:71,0", null, "PSFs up to 51")]
    [TestCase(1, 2, "gaussian:7", null, "no softer")]
    [TestCase(1, 2, "gaussian:2", 6, "iterations")]
    public void OutsideItsTrainingApnpFastHandsOver(int scale, float noise, string spec, int? iterations, string reason)
    {
        var y = Y.Crop(0, 0, 9, 8);
        var options = new PlanOptions { Scale = scale, Iterations = iterations };
        using var plan = Scenes.Cpu.Plan(9, 8, Psf.Parse(spec), options);
        var restored = new float[72 * scale * scale];
        var report = plan.Restore<float>(y.Floats(), noise, restored);
        Assert.That(report.Method, Is.EqualTo(Method.ApnpHqs));
        Assert.That(report.Handover, Does.Contain(reason));
        Assert.That(
            restored,
            Is.EqualTo(Scenes.Restore(y, plan.Psf, noise, options with { Method = Method.ApnpHqs }).Floats())
        );
    }

    [Test]
    public void AModelsOwnLimitsDecideWhenItHandsOver()
    {
        const string Schedule =
            """{"layers": [{"weights": [[0, 0, 0, 0]], "bias": [0]}, {"weights": [[0], [0], [0]], "bias": [-5, -5, -3]}]}""";
        var path = TinyModels.Write(Path.GetTempFileName(), 2, model =>
        {
            TinyModels.WithMetadata("apnp.schedule", $$"""{"luma": {{Schedule}}, "chroma": {{Schedule}}}""")(model);
            TinyModels.WithMetadata("apnp.limits", """{"scale": 1, "noise": 3, "span": 21, "softness": 2}""")(model);
        });
        using var plan = Scenes.Cpu.Plan(40, 30, Blur, new() { ModelPath = path });
        string? Handover(float noise) => plan.Restore<float>(Y.Floats(), noise, new float[1200]).Handover;

        Assert.That(Handover(2), Is.Null);
        Assert.That(Handover(4), Does.EndWith("noise levels up to 3"));
        File.Delete(path);
    }

    [Test]
    public void ATokenThatIsCancelledAlreadyStopsACallBeforeItReadsTheFrame()
    {
        var cancelled = new CancellationToken(canceled: true);
        var unreadable = new float[1200];
        Array.Fill(unreadable, float.NaN);
        var reports = 0;
        using var plan = Scenes.Cpu.Plan(40, 30, Blur);
        using var restorer = new Restorer(Scenes.Cpu);
        var listener = new Listener(_ => reports++);

        Assert.Throws<OperationCanceledException>(() => plan.EstimateNoise<float>(unreadable, cancellation: cancelled));
        Assert.Throws<OperationCanceledException>(() =>
            plan.EstimateNoiseModel<float>(unreadable, cancellation: cancelled)
        );
        Assert.Throws<OperationCanceledException>(() =>
            plan.Restore<float>(unreadable, 2, unreadable, progress: listener, cancellation: cancelled)
        );
        Assert.Throws<OperationCanceledException>(() =>
            restorer.Restore<float>(unreadable, new(40, 30), unreadable, [], listener, cancelled)
        );
        Assert.That(reports, Is.Zero);
        Assert.That(
            plan.Solver.Workspace.Observed(0).Values.ToArray(),
            Is.All.Zero,
            "the frame never reached the solver"
        );
    }

    private static Grid Run(Plan plan)
    {
        var samples = Y.Floats();
        plan.Restore<float>(samples, 2, samples);
        return Grid.Of(samples, 40);
    }
}
