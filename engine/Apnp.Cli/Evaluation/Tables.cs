using System.Globalization;
using System.Text.Json;
using Apnp.Cli.Terminal;
using CsvHelper;
using CsvHelper.Configuration;
using static System.FormattableString;

namespace Apnp.Cli.Evaluation;

/// <summary>What results.json holds.</summary>
internal sealed record Results(int Format, bool AllPairs, string Device, Summary[] Cells);

/// <summary>An evaluation's results as text, CSV and JSON.</summary>
internal static class Tables
{
    public static string Text(Summary[] summaries)
    {
        string[] header = ["method", "scale", "noise", "pairs", "PSNR", "SSIM", "seconds"];
        if (summaries.Any(summary => summary.Paper is not null))
        {
            header = [.. header, "paper (quoted)", "PSNR - paper"];
        }

        return TextTable.Format([header, .. summaries.Select(row => Cells(row)[..header.Length])]);
    }

    public static string Json(Summary[] summaries, bool allPairs, Device device) =>
        JsonSerializer.Serialize(
            new Results(Score.CurrentFormat, allPairs, Commands.Flags.Name(device), summaries),
            StoredJson.Default.Results
        ) + "\n";

    public static string Csv(Summary[] summaries) =>
        Csv(
            summaries,
            ("method", row => row.Method),
            ("scale", row => row.Scale),
            ("noise", row => row.Noise),
            ("count", row => row.Count),
            ("psnr", row => row.Psnr),
            ("ssim", row => row.Ssim),
            ("seconds", row => row.Seconds),
            ("paper_method", row => row.Paper?.Method),
            ("paper_psnr", row => row.Paper?.Psnr),
            ("paper_ssim", row => row.Paper?.Ssim)
        );

    public static string Csv(Score[][] scores) =>
        Csv(
            scores.SelectMany(cell => cell),
            ("picture", row => AsText(row.Picture)),
            ("psf", row => AsText(row.Psf)),
            ("method", row => row.Method),
            ("ran_as", row => row.RanAs),
            ("scale", row => row.Scale),
            ("noise", row => row.Noise),
            ("psnr", row => row.Psnr),
            ("ssim", row => row.Ssim),
            ("seconds", row => row.Seconds)
        );

    private static string[] Cells(Summary row) =>
        [
            row.Method,
            Invariant($"{row.Scale}"),
            Invariant($"{row.Noise}"),
            Invariant($"{row.Count}"),
            Invariant($"{row.Psnr:0.00}"),
            Invariant($"{row.Ssim:0.0000}"),
            Invariant($"{row.Seconds:0.000}"),
            row.Paper is { } paper ? Invariant($"{paper.Method} {paper.Psnr:0.00} / {paper.Ssim:0.0000}") : "",
            row.Paper is { } quoted ? Signed(row.Psnr - quoted.Psnr) : "",
        ];

    /// <summary>
    /// A spreadsheet would run a name that starts like a formula. CsvHelper's guard also catches negative numbers.
    /// </summary>
    private static string AsText(string name) =>
        name is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? "'" + name : name;

    /// <summary>The columns are listed, since the native command cannot find them by reflection.</summary>
    private static string Csv<T>(IEnumerable<T> rows, params (string Name, Func<T, object?> Value)[] columns)
    {
        using var text = new StringWriter();
        using (var csv = new CsvWriter(text, new CsvConfiguration(CultureInfo.InvariantCulture)))
        {
            var lines = rows.Select(row =>
                columns.Select(column => Convert.ToString(column.Value(row), CultureInfo.InvariantCulture))
            );
            foreach (var line in lines.Prepend(columns.Select(column => column.Name)))
            {
                foreach (var cell in line)
                {
                    csv.WriteField(cell);
                }

                csv.NextRecord();
            }
        }

        return text.ToString();
    }

    /// <summary>Adding zero turns a negative zero, which would be printed with both signs, into a plain one.</summary>
    internal static string Signed(double difference) => Invariant($"{Math.Round(difference, 2) + 0.0:+0.00;-0.00}");
}
