using System.Globalization;
using System.Text.RegularExpressions;

namespace Apnp.Imaging.Psfs;

/// <summary>
/// A PSF as people, spreadsheets and programs write a matrix. What could be read in two ways is refused.
/// </summary>
internal static partial class TextMatrix
{
    /// <summary>How much of a bad cell an error quotes.</summary>
    private const int LongestQuote = 24;

    public static PsfMatrix Read(string text)
    {
        var rows = WithoutLabels(WithoutTitles(SplitIntoCells(text)));
        if (rows is not [var first, ..])
        {
            throw new InvalidPsfException("it holds no row of numbers");
        }

        var weights = new double[rows.Sum(row => row.Cells.Length)];
        for (var index = 0; index < rows.Count; index++)
        {
            var row = rows[index];
            var numbers = Array.ConvertAll(row.Cells, cell => RequireNumber(cell, row.Line));
            if (row.Cells.Length != first.Cells.Length)
            {
                throw new InvalidPsfException(
                    $"it is ragged: line {row.Line} has {row.Cells.Length} numbers, "
                        + $"and line {first.Line} has {first.Cells.Length}"
                );
            }

            numbers.CopyTo(weights, index * numbers.Length);
        }

        return new PsfMatrix(first.Cells.Length, weights);
    }

    private static List<Row> SplitIntoCells(string text)
    {
        // Most files are bare numbers under a comment, and are spared the time that regular expressions take to start.
        var texts = Array.ConvertAll(text.ReplaceLineEndings("\n").Split('\n'), line =>
            line is ['#', ' ', ..] ? "" : line
        );
        var isBare = Array.TrueForAll(texts, IsBare);
        var lines = texts
            .Select((line, index) => new Line(index + 1, isBare ? line.Trim() : Clean(line)))
            .Where(line => line.Text.Any(char.IsLetterOrDigit))
            .ToList();
        var numeric = lines.Select(line => line.Text).Where(line => !line.Any(IsWordLetter)).ToList();
        CheckThousands(numeric, hasQuotedCommas: !isBare && QuotedThousands().IsMatch(text));
        if (isBare)
        {
            const StringSplitOptions NoGaps = StringSplitOptions.RemoveEmptyEntries;
            return lines.ConvertAll(line => new Row(line.Number, line.Text.Split(default(char[]), NoGaps)));
        }

        if (numeric.Count > 1 && numeric.All(OneDecimalOrTwoColumns().IsMatch))
        {
            throw new InvalidPsfException(
                $"'{Shortened(numeric[0])}' could be one number or two; write decimals with a point"
            );
        }

        // A comma is a decimal mark only where something else separates the numbers.
        static bool RulesOutDecimalCommas(string line) => line.Contains('.') || line.Contains(", ");

        var hasDecimalCommas = numeric.Any(OtherSeparator().IsMatch) && !numeric.Any(RulesOutDecimalCommas);
        string[] Cells(string line) => Separator().Split(hasDecimalCommas ? line.Replace(',', '.') : line.TrimEnd(','));

        return lines.ConvertAll(line => new Row(line.Number, Cells(line.Text)));
    }

    /// <summary>Drops comments, brackets and quotes. A comma within quotes is a decimal one.</summary>
    private static string Clean(string line)
    {
        line = Comment().Replace(line, "").Replace('\u2212', '-').Replace("\uFEFF", "", StringComparison.Ordinal);
        line = QuotedNumber().Replace(line, match => match.Groups[1].Value.Replace(',', '.'));
        return Wrapping().Replace(line, "").TrimEnd().TrimEnd(';').Trim();
    }

    private static bool IsBare(string line) =>
        line.All(letter => char.IsWhiteSpace(letter) || "0123456789.+-eE".Contains(letter));

    private static bool IsWordLetter(char letter) => char.IsLetter(letter) && letter is not ('e' or 'E');

    /// <summary>
    /// Among whole numbers, 1.400 or 1,400 may be either. Between commas, only a quoted "1,400" is in doubt.
    /// </summary>
    private static void CheckThousands(List<string> lines, bool hasQuotedCommas)
    {
        char[] separators = hasQuotedCommas ? [';', '\t', ' ', ','] : [';', '\t', ' '];
        var cells = lines
            .Select(line => line.Split(separators, StringSplitOptions.RemoveEmptyEntries))
            .Where(parts => parts.Length > 1)
            .SelectMany(parts => parts)
            .ToList();
        var marked = cells.FindAll(cell => cell.AsSpan().ContainsAny('.', ','));
        var hasWholeNumbers = cells.Any(cell => cell.Length > 1 && cell.All(char.IsAsciiDigit));
        if (hasWholeNumbers && marked.Count > 0 && marked.All(Thousands().IsMatch))
        {
            throw new InvalidPsfException(
                $"'{marked[0]}' could be a decimal or be in thousands; save the numbers without thousands separators"
            );
        }
    }

    /// <summary>
    /// Drops the lines above and below the numbers. One that has nearly a row's numbers, and little else, is a row with
    /// a mistake in it.
    /// </summary>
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

    /// <summary>Drops a data frame's column numbers and index, and a spreadsheet's empty first columns.</summary>
    private static List<Row> WithoutLabels(List<Row> rows)
    {
        static bool Counts(IEnumerable<string> cells) =>
            !cells.Where((cell, index) => cell != index.ToString(CultureInfo.InvariantCulture)).Any();

        var body = rows.Skip(1).ToList();
        if (
            rows is [{ Cells: ["", .. var header] }, _, ..]
            && Counts(header)
            && Counts(body.Select(row => row.Cells[0]))
        )
        {
            return body.ConvertAll(row => row with { Cells = row.Cells[1..] });
        }

        // Without an index, 0 1 2 could be weights. It is a header if the rest is a whole PSF, which sums to 1.
        bool IsNormalised() => body.SelectMany(row => row.Cells).Sum(Number) is > 0.99 and < 1.01;
        if (rows is [{ Cells.Length: >= 3 } first, ..] && Counts(first.Cells) && IsNormalised())
        {
            return body;
        }

        var empty = rows.Count == 0 ? 0 : rows.Min(row => row.Cells.TakeWhile(cell => cell.Length == 0).Count());
        return rows.ConvertAll(row => row with { Cells = row.Cells[empty..] });
    }

    private static double RequireNumber(string cell, int line)
    {
        if (Number(cell) is { } number)
        {
            return number;
        }

        var fault = cell.Length == 0 ? "an empty cell" : $"'{Shortened(cell)}', which is not a number";
        throw new InvalidPsfException($"line {line} has {fault}");
    }

    private static double? Number(string cell)
    {
        if (double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out var value))
        {
            return value;
        }

        return cell.TrimStart('-', '+').Equals("inf", StringComparison.OrdinalIgnoreCase)
            ? double.PositiveInfinity
            : null;
    }

    private static string Shortened(string cell) =>
        string.Concat(cell.Take(LongestQuote).Select(letter => char.IsControl(letter) ? '?' : letter));

    /// <summary>A spreadsheet's error, such as #DIV/0!, is a bad cell and no comment.</summary>
    [GeneratedRegex(@"^\s*(%|//).*|(^|\s)#(?!N/A|[A-Z/0]+[!?]).*|\s//.*")]
    private static partial Regex Comment();

    [GeneratedRegex(@"""\s*([-+0-9.,eE]+)\s*""")]
    private static partial Regex QuotedNumber();

    [GeneratedRegex(@"[\[\]""']")]
    private static partial Regex Wrapping();

    [GeneratedRegex(@"""\s*[1-9]\d{0,2},\d{3}\s*""")]
    private static partial Regex QuotedThousands();

    [GeneratedRegex(@"\d[\s;]+[-+]?\d")]
    private static partial Regex OtherSeparator();

    [GeneratedRegex(@"(?>\s*)[,;]\s*|\s+")]
    private static partial Regex Separator();

    [GeneratedRegex(@"^0,\d+([eE][-+]?\d+)?$")]
    private static partial Regex OneDecimalOrTwoColumns();

    [GeneratedRegex(@"^[1-9]\d{0,2}[.,]\d{3}$")]
    private static partial Regex Thousands();

    private sealed record Line(int Number, string Text);

    private sealed record Row(int Line, string[] Cells);
}
