using System.Runtime.CompilerServices;
using Apnp.Cli.Commands;
using Apnp.Imaging;

namespace Apnp.Cli;

/// <summary>
/// Loading the model and compiling the kernels take longer than parsing the arguments and reading the files. So other
/// threads do the former meanwhile, by restoring a small made-up picture.
/// </summary>
internal static class WarmUp
{
    /// <summary>Large enough for the estimators to take their usual paths.</summary>
    private const int Side = 40;

    /// <summary>Looks at the raw arguments, since waiting for the parser would lose a third of the gain.</summary>
    public static void StartIfUseful(string[] arguments)
    {
        var restores = arguments is [RestoreCommand.Verb or BatchCommand.Verb or StreamCommand.Verb, _, ..];
        if (
            restores
            && RuntimeFeature.IsDynamicCodeSupported
            && Environment.ProcessorCount > 1
            && !AsksForOneThread(arguments)
        )
        {
            // A stated noise or scale rules apnp-camera out, and a stated method mostly does.
            var mayChoose = !Array.Exists(arguments, word => word is "--noise" or "--scale" or "--method");
            Start(
                mayChoose
                    ? engine =>
                    {
                        Restore(engine, Method.ApnpCamera);
                        LoadModel(engine);
                    }
                    : LoadModel
            );
            Start(engine => Restore(engine, Method.Tv));
        }
    }

    private static bool AsksForOneThread(string[] arguments)
    {
        var flag = Array.IndexOf(arguments, "--threads");
        return flag >= 0 ? arguments[(flag + 1)..] is ["1", ..] : Array.IndexOf(arguments, "--threads=1") >= 0;
    }

    private static void Start(Action<Engine> work) =>
        new Thread(() => Run(work)) { IsBackground = true, Name = "Apnp warm-up" }.Start();

    private static void Run(Action<Engine> work)
    {
        try
        {
            using var engine = new Engine(new() { Device = Device.Cpu, Threads = 1 });
            work(engine);
        }
        catch (Exception)
        {
            // If the fault matters, the real work meets it too, and reports it.
        }
    }

    private static void LoadModel(Engine engine) => engine.Plan(1, 1, Psf.Gaussian(0.5)).Dispose();

    /// <summary>With tv, this goes straight to the FFT and the estimators.</summary>
    private static void Restore(Engine engine, Method method)
    {
        var samples = new byte[Side * Side];
        for (var index = 0; index < samples.Length; index++)
        {
            var ramp = 100 + index % Side;
            samples[index] = (byte)(ramp + index * index % 7); // and something like noise
        }

        var options = new PlanOptions { Method = method, Iterations = method == Method.Tv ? 1 : null };
        using var restorer = new FileRestorer(engine, new() { Psf = Psf.Gaussian(1.2), Options = options });
        restorer.Restore(new Picture(Side, Side, 1, samples), progress: null, CancellationToken.None);
    }
}
