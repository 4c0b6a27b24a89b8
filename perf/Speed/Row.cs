namespace Apnp.Perf.Speed;

/// <summary>One line of the table of speed targets.</summary>
/// <param name="What">What was measured.</param>
/// <param name="Value">The figure, or NaN if it could not be measured.</param>
/// <param name="Target">The bound, as text; empty for a figure that has none.</param>
/// <param name="IsMissed">Whether the figure is on the wrong side of its bound.</param>
/// <param name="From">The measurements behind the figure, or why there are none.</param>
internal sealed record Row(string What, double Value, string Target, bool IsMissed, string From)
{
    public static string[] Headings => ["what", "measured", "target", "met", "from"];

    public string[] Cells
    {
        get
        {
            var value = Math.Abs(Value) >= 100 ? $"{Value:N0}" : $"{Value:G3}";
            var met = IsMissed ? "NO" : "yes";
            return [What, double.IsNaN(Value) ? "not run" : value, Target, Target == "" ? "" : met, From];
        }
    }

    public static Row AtMost(string what, double value, double most, string from) =>
        new(what, value, $"≤ {most}", IsMissed: !(value <= most), from);

    public static Row AtLeast(string what, double value, double least, string from) =>
        new(what, value, $"≥ {least}", IsMissed: !(value >= least), from);

    public static Row Figure(string what, double value, string from) => new(what, value, "", IsMissed: false, from);

    public static Row NotRun(string what, string reason) => Figure(what, double.NaN, reason);
}
