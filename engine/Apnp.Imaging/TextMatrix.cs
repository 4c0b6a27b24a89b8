using System.Globalization;
using System.Text.RegularExpressions;

namespace Apnp.Imaging;

/// <summary>A PSF as people, spreadsheets and programs write a matrix. What could be read in two ways is refused.</summary>
internal static partial class TextMatrix
{
    public static Psf Read(string text)
    {
        text = text.Trim('\0', '\x1A');
        if (text.Contains('\0', StringComparison.Ordinal))
        {
            throw new InvalidPsfException("it is not text, a NumPy array, or a PNG, JPEG, TIFF or WebP picture");
        }

        var lines = text.ReplaceLineEndings("\n")
            .Split('\n')
            .Select((line, index) => (Number: index + 1, Text: Clean(line)))
            .Where(line => line.Text.Any(char.IsLetterOrDigit))
            .ToList();
        var numeric = lines.Where(line => !Word().IsMatch(line.Text)).Select(line => line.Text).ToList();
        CheckUnambiguous(numeric);

        // A comma is a decimal mark only where something else parts the numbers.
        var hasDecimalCommas =
            numeric.Any(OtherSeparator().IsMatch)
            && !numeric.Any(line =>
                line.Contains(", ", StringComparison.Ordinal) || line.Contains('.', StringComparison.Ordinal)
            );
        var rows = lines.ConvertAll(line => new Row(
            line.Number,
            Separator().Split(hasDecimalCommas ? line.Text.Replace(',', '.') : line.Text.TrimEnd(','))
        ));
        rows = WithoutLabels(WithoutTitles(rows));
        if (rows.Count == 0)
        {
            throw new InvalidPsfException("it holds no row of numbers");
        }

        var weights = new List<double>();
        foreach (var row in rows)
        {
            weights.AddRange(
                row.Cells.Select(cell =>
                    Number(cell)
                    ?? throw new InvalidPsfException(
                        cell.Length == 0
                            ? $"line {row.Line} has an empty cell"
                            : $"line {row.Line} has '{Shortened(cell)}', which is not a number"
                    )
                )
            );
            if (row.Cells.Length != rows[0].Cells.Length)
            {
                throw new InvalidPsfException(
                    $"it is ragged: line {row.Line} has {row.Cells.Length} numbers, and line {rows[0].Line} has {rows[0].Cells.Length}"
                );
            }
        }

        return Psf.FromWeights([.. weights], rows[0].Cells.Length);
    }

    /// <summary>Drops comments, brackets and quotes. A comma within quotes is a decimal one.</summary>
    private static string Clean(string line)
    {
        line = Comment().Replace(line, "").Replace('\u2212', '-').Replace("\uFEFF", "", StringComparison.Ordinal);
        line = QuotedNumber().Replace(line, match => match.Groups[1].Value.Replace(',', '.'));
        return Wrapping().Replace(line, "").TrimEnd().TrimEnd(';').Trim();
    }

    private static void CheckUnambiguous(List<string> lines)
    {
        if (lines.Count > 1 && lines.All(OneDecimalOrTwoColumns().IsMatch))
        {
            throw new InvalidPsfException(
                $"'{Shortened(lines[0])}' could be one number or two; write decimals with a point"
            );
        }

        var cells = lines
            .SelectMany(line =>
                line.Split([';', '\t', ' '], StringSplitOptions.RemoveEmptyEntries) is { Length: > 1 } parts
                    ? parts
                    : []
            )
            .ToList();
        var marked = cells.FindAll(cell => cell.AsSpan().ContainsAny('.', ','));
        if (
            marked.Count > 0
            && marked.All(Thousands().IsMatch)
            && cells.Any(cell => cell.Length > 1 && cell.All(char.IsAsciiDigit))
        )
        {
            throw new InvalidPsfException(
                $"'{marked[0]}' could be a decimal or be in thousands; save the numbers without thousands separators"
            );
        }
    }

    /// <summary>Lines above and below the numbers. One that has nearly a row's numbers, and little else, is a row with a mistake in it.</summary>
    private static List<Row> WithoutTitles(List<Row> rows)
    {
        static int Numbers(Row row) => row.Cells.Count(cell => Number(cell) is not null);
        static bool HasWords(Row row) => row.Cells.Any(cell => cell.Length > 0 && Number(cell) is null);

        var width = rows.Find(row => !HasWords(row))?.Cells.Length;
        bool IsNearlyARow(Row row) =>
            Numbers(row) > 0
            && !(Numbers(row) + 1 < width)
            && (row.Cells.Length == width || 2 * Numbers(row) > row.Cells.Length);
        bool IsTitle(Row row) => HasWords(row) && !IsNearlyARow(row);

        return [.. rows.SkipWhile(IsTitle).Reverse().SkipWhile(IsTitle).Reverse()];
    }

    /// <summary>A data frame's column numbers and index, and a spreadsheet's empty first columns.</summary>
    private static List<Row> WithoutLabels(List<Row> rows)
    {
        static bool Counts(IEnumerable<string> cells) =>
            cells.Select((cell, index) => cell == index.ToString(CultureInfo.InvariantCulture)).All(matches => matches);

        if (
            rows is [{ Cells: ["", .. var header] }, _, ..]
            && Counts(header)
            && Counts(rows.Skip(1).Select(row => row.Cells[0]))
        )
        {
            return [.. rows.Skip(1).Select(row => row with { Cells = row.Cells[1..] })];
        }

        if (
            rows is [{ Cells.Length: >= 3 } first, _, ..]
            && Counts(first.Cells)
            && rows.Skip(1).SelectMany(row => row.Cells).Sum(Number) is > 0.99 and < 1.01
        )
        {
            return rows[1..];
        }

        var empty = rows.Count == 0 ? 0 : rows.Min(row => row.Cells.TakeWhile(cell => cell.Length == 0).Count());
        return rows.ConvertAll(row => row with { Cells = row.Cells[empty..] });
    }

    private static double? Number(string cell) =>
        double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value
        : cell.TrimStart('-', '+').Equals("inf", StringComparison.OrdinalIgnoreCase) ? double.PositiveInfinity
        : null;

    private static string Shortened(string cell) =>
        string.Concat(cell.Take(24).Select(letter => char.IsControl(letter) ? '?' : letter));

    /// <summary>A spreadsheet's error, such as #DIV/0!, is a bad cell and no comment.</summary>
    [GeneratedRegex(@"^\s*(%|//).*|(^|\s)#(?!N/A|[A-Z/0]+[!?]).*|\s//.*")]
    private static partial Regex Comment();

    [GeneratedRegex(@"""\s*([-+0-9.,eE]+)\s*""")]
    private static partial Regex QuotedNumber();

    [GeneratedRegex(@"[\[\]""']")]
    private static partial Regex Wrapping();

    [GeneratedRegex(@"[\p{L}-[eE]]")]
    private static partial Regex Word();

    [GeneratedRegex(@"\d[\s;]+[-+]?\d")]
    private static partial Regex OtherSeparator();

    [GeneratedRegex(@"(?>\s*)[,;]\s*|\s+")]
    private static partial Regex Separator();

    [GeneratedRegex(@"^0,\d+([eE][-+]?\d+)?$")]
    private static partial Regex OneDecimalOrTwoColumns();

    [GeneratedRegex(@"^[1-9]\d{0,2}[.,]\d{3}$")]
    private static partial Regex Thousands();

    private sealed record Row(int Line, string[] Cells);
}
