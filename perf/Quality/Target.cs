namespace Apnp.Perf.Quality;

/// <summary>Writes a figure that has a bound, and marks it if it is on the wrong side.</summary>
internal static class Target
{
    public const string Missed = " MISSED";

    public static string AtLeast(double value, double bound) => $"{value:0.00}{(value >= bound ? "" : Missed)}";

    public static string AtMost(double value, double bound) => $"{value:0.00}{(value <= bound ? "" : Missed)}";

    /// <summary>For a count of cases that miss their target.</summary>
    public static string None(int misses) => $"{misses}{(misses == 0 ? "" : Missed)}";
}
