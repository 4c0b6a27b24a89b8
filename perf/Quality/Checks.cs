using Apnp.Cli.Terminal;

namespace Apnp.Perf.Quality;

/// <summary>
/// The quality figures of docs/results.md, other than grey BSD68's. Each check gives a table, header first.
/// </summary>
internal static class Checks
{
    private static readonly Dictionary<string, Func<Data, IEnumerable<string[]>>> All = new()
    {
        ["captures"] = BlurChecks.Captures,
        ["motion"] = BlurChecks.Motion,
        ["range"] = BlurChecks.Range,
        ["limits"] = BlurChecks.Limits,
        ["border"] = BlurChecks.Border,
        ["rim"] = BlurChecks.Rim,
        ["ripple"] = BlurChecks.Ripple,
        ["noise"] = InputChecks.Noise,
        ["faults"] = InputChecks.Faults,
        ["highlights"] = InputChecks.Highlights,
        ["misfits"] = MisfitChecks.Misfits,
        ["misfits-jpeg"] = MisfitChecks.MisfitsInJpeg,
        ["alarms"] = MisfitChecks.FalseAlarms,
        ["cameras"] = CameraChecks.Cameras,
        ["harm"] = HarmCheck.Run,
        ["blind"] = BlindChecks.Synthetic,
        ["blind-captures"] = BlindChecks.Captures,
        ["blind-sharp"] = BlindChecks.Sharp,
        ["kohler"] = KohlerCheck.Run,
        ["usrnet"] = UsrNetCheck.Run,
        ["colour"] = ShortcutChecks.Colour,
        ["tiles"] = ShortcutChecks.Tiles,
        ["int8"] = ShortcutChecks.EightBit,
    };

    public static void Print(Data data, string[] names)
    {
        foreach (var name in names.Length > 0 ? names : [.. All.Keys])
        {
            Console.WriteLine(TextTable.Format([.. All[name](data)]));
        }
    }
}
