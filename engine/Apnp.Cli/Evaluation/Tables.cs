using System.Globalization;
using System.Text.Json;
using Apnp.Cli.Terminal;
using CsvHelper;
using CsvHelper.Configuration;
using static System.FormattableString;

namespace Apnp.Cli.Evaluation;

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
            new
            {
                Format = Score.CurrentFormat,
                AllPairs = allPairs,
                Device = Commands.Flags.Name(device),
                Cells = summaries,
            },
            ScoreLog.Json
        ) + "\n";

    public static string Csv(Summary[] summaries) =>
        Csv(
            summaries.Select(row => new
            {
                method = row.Method,
                scale = row.Scale,
                noise = row.Noise,
                count = row.Count,
                psnr = row.Psnr,
                ssim = row.Ssim,
                seconds = row.Seconds,
                paper_method = row.Paper?.Method,
                paper_psnr = row.Paper?.Psnr,
                paper_ssim = row.Paper?.Ssim,
            })
        );

    public static string Csv(Score[][] scores) =>
        Csv(
            scores
                .SelectMany(cell => cell)
                .Select(row => new
                {
                    picture = AsText(row.Picture),
                    psf = AsText(row.Psf),
                    method = row.Method,
                    ran_as = row.RanAs,
                    scale = row.Scale,
                    noise = row.Noise,
                    psnr = row.Psnr,
                    ssim = row.Ssim,
                    seconds = row.Seconds,
                })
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

    private static string Csv<T>(IEnumerable<T> rows)
    {
        using var text = new StringWriter();
        using (var csv = new CsvWriter(text, new CsvConfiguration(CultureInfo.InvariantCulture)))
        {
            csv.WriteRecords(rows);
        }

        return text.ToString();
    }

    /// <summary>Adding zero turns a negative zero, which would be printed with both signs, into a plain one.</summary>
    internal static string Signed(double difference) => Invariant($"{Math.Round(difference, 2) + 0.0:+0.00;-0.00}");
}
