namespace Apnp.Cli.Terminal;

internal static class TextTable
{
    /// <summary>Aligned for the terminal, and Markdown when pasted. The first row is the header.</summary>
    public static string Format(IReadOnlyList<string[]> rows)
    {
        var widths = rows[0].Select((_, column) => rows.Max(row => row[column].Length)).ToArray();
        string Line(IEnumerable<string> cells) =>
            $"| {string.Join(" | ", cells.Select((cell, column) => cell.PadRight(widths[column])))} |\n";

        var rule = widths.Select(width => new string('-', width));
        return Line(rows[0]) + Line(rule) + string.Concat(rows.Skip(1).Select(Line));
    }
}
