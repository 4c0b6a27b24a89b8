using Apnp.Cli.Terminal;

namespace Apnp.Perf.Speed;

/// <summary>The speed targets. Machines differ, so each is a ratio that is taken within one run.</summary>
internal static class Ratios
{
    private static readonly Dictionary<string, Func<Workloads, IEnumerable<Row>>> Groups = new()
    {
        ["dpir"] = DpirRows.Measure,
        ["live"] = LiveRows.Measure,
        ["peak"] = _ => NetworkRows.ShareOfPeak(),
        ["avx2"] = NetworkRows.WithAvx2,
        ["fft"] = _ => FftRows.Measure(),
        ["colour"] = FrameRows.Colour,
        ["camera"] = FrameRows.Camera,
        ["misfits"] = FrameRows.Misfits,
        ["judge"] = FrameRows.Judge,
        ["steady"] = FrameRows.Steadiness,
        ["threads"] = _ => CommandRows.Threads(),
        ["start"] = CommandRows.Sample,
        ["size"] = CommandRows.Sizes,
    };

    public static IEnumerable<string> Names => Groups.Keys;

    /// <summary>Prints the rows of the named groups, or of all. False if a target is missed.</summary>
    public static bool Print(string[] names)
    {
        var rows = new List<Row>();
        foreach (var name in names.Length > 0 ? names : Names)
        {
            using var workloads = new Workloads();
            foreach (var row in Groups[name](workloads))
            {
                Console.Error.WriteLine($"{name}: {string.Join("  ", row.Cells)}"); // a whole run takes minutes
                rows.Add(row);
            }
        }

        Console.Write(TextTable.Format([Row.Headings, .. rows.Select(row => row.Cells)]));
        return !rows.Exists(row => row.IsMissed);
    }
}
