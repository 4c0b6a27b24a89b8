using Apnp.Imaging;

namespace Apnp.Cli;

/// <summary>
/// Loading the model and compiling the kernels take as long as parsing the arguments and reading the files. So a second
/// thread does the former meanwhile, by restoring a small made-up picture with the defaults.
/// </summary>
internal static class WarmUp
{
    private const int Side = 48;

    /// <summary>Looks at the raw arguments, since waiting for the parser would lose a third of the gain.</summary>
    public static void StartIfUseful(string[] arguments)
    {
        var restores = arguments is ["restore" or "batch" or "stream", _, ..];
        if (restores && Environment.ProcessorCount > 1 && !AsksForOneThread(arguments))
        {
            new Thread(Run) { IsBackground = true, Name = "Apnp warm-up" }.Start();
        }
    }

    private static bool AsksForOneThread(string[] arguments) =>
        Array.IndexOf(arguments, "--threads=1") >= 0
        || (
            Array.IndexOf(arguments, "--threads") is >= 0 and var flag
            && arguments.Length > flag + 1
            && arguments[flag + 1] == "1"
        );

    private static void Run()
    {
        try
        {
            var samples = new byte[Side * Side];
            for (var index = 0; index < samples.Length; index++)
            {
                samples[index] = (byte)(100 + index % Side + index * index % 7); // a ramp, and something like noise
            }

            using var engine = new Engine(new() { Device = Device.Cpu, Threads = 1 });
            using var restorer = new FileRestorer(engine, new RestoreSettings { Psf = Psf.Gaussian(1.2) });
            restorer.Restore(new Picture(Side, Side, 1, samples), progress: null, CancellationToken.None);
        }
        catch (Exception)
        {
            // If the fault matters, the real work meets it too, and reports it.
        }
    }
}
