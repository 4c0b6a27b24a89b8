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
    private const int Side = 64;

    /// <summary>Looks at the raw arguments, since waiting for the parser would lose a third of the gain.</summary>
    public static void StartIfUseful(string[] arguments)
    {
        var restores = arguments is [RestoreCommand.Verb or BatchCommand.Verb or StreamCommand.Verb, _, ..];
        if (restores && Environment.ProcessorCount > 1 && !AsksForOneThread(arguments))
        {
            // The first begins with the model. The second has none, and goes straight to the FFT, the estimators
            // and colour.
            Start(new PlanOptions(), channels: 1);
            Start(new PlanOptions { Method = Method.Tv, Iterations = 1 }, channels: 3);
        }
    }

    private static bool AsksForOneThread(string[] arguments)
    {
        var flag = Array.IndexOf(arguments, "--threads");
        return flag >= 0 ? arguments[(flag + 1)..] is ["1", ..] : Array.IndexOf(arguments, "--threads=1") >= 0;
    }

    private static void Start(PlanOptions options, int channels) =>
        new Thread(() => Run(options, channels)) { IsBackground = true, Name = "Apnp warm-up" }.Start();

    private static void Run(PlanOptions options, int channels)
    {
        try
        {
            var samples = new byte[Side * Side * channels];
            for (var index = 0; index < samples.Length; index++)
            {
                samples[index] = (byte)(100 + index / channels % Side + index * index % 7); // a ramp, and something like noise
            }

            using var engine = new Engine(new() { Device = Device.Cpu, Threads = 1 });
            using var restorer = new FileRestorer(
                engine,
                new RestoreSettings { Psf = Psf.Gaussian(1.2), Options = options }
            );
            restorer.Restore(new Picture(Side, Side, channels, samples), progress: null, CancellationToken.None);
        }
        catch (Exception)
        {
            // If the fault matters, the real work meets it too, and reports it.
        }
    }
}
