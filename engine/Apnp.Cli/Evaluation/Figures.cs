using Apnp.Imaging;
using NetVips;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;
using static System.FormattableString;

namespace Apnp.Cli.Evaluation;

/// <summary>An evaluation's results as a plot and as a sheet of crops.</summary>
internal static class Figures
{
    /// <summary>The sheet's measures, in pixels.</summary>
    private const int TileSide = 224;
    private const int Gap = 6;
    private const int LabelHeight = 22;

    /// <summary>Each pixel of a result is drawn this many times as large.</summary>
    private const int Zoom = 2;

    /// <summary>
    /// An SVG plot of PSNR. Cells differ by many decibels and methods by tenths, so each cell is drawn against a
    /// baseline: the paper's DPIR if it is quoted, or else the first method.
    /// </summary>
    public static string Plot(Summary[] summaries)
    {
        var cells = summaries.GroupBy(summary => (summary.Scale, summary.Noise)).Select(cell => cell.ToList()).ToList();
        var title = "PSNR (dB)";
        Func<Summary, double> baseline = _ => 0;
        if (summaries.All(summary => summary.Paper is not null))
        {
            title = "PSNR above the paper's DPIR (dB)";
            baseline = first => Paper.Figures(new Cell(Method.Dpir, first.Scale, first.Noise))!.Psnr;
        }
        else if (cells[0].Count > 1)
        {
            title = $"PSNR above {summaries[0].Method} (dB)";
            baseline = first => first.Psnr;
        }

        var model = NewModel(title);
        var labels = cells.ConvertAll(cell => Invariant($"×{cell[0].Scale}, noise {cell[0].Noise}"));
        model.Axes.Add(new CategoryAxis { Position = AxisPosition.Bottom, ItemsSource = labels });
        foreach (var method in summaries.Select(summary => summary.Method).Distinct())
        {
            var gains = cells.Select(cell => cell.First(summary => summary.Method == method).Psnr - baseline(cell[0]));
            var line = new LineSeries
            {
                Title = method,
                ItemsSource = gains.Select((gain, index) => new DataPoint(index, gain)).ToList(),
                MarkerType = MarkerType.Circle,
                MarkerSize = 4,
            };
            model.Series.Add(line);
        }

        return Svg(model);
    }

    public static PlotModel NewModel(string verticalTitle) =>
        new()
        {
            Background = OxyColors.White,
            DefaultFont = "sans-serif",
            Axes =
            {
                new LinearAxis
                {
                    Position = AxisPosition.Left,
                    Title = verticalTitle,
                    MajorGridlineStyle = LineStyle.Dot,
                    MinimumPadding = 0.1,
                    MaximumPadding = 0.1,
                    AxisTitleDistance = 12,
                },
            },
            Legends =
            {
                new Legend
                {
                    LegendPlacement = LegendPlacement.Outside,
                    LegendPosition = LegendPosition.RightTop,
                    LegendPadding = 20,
                },
            },
        };

    public static string Svg(PlotModel model) => SvgExporter.ExportToString(model, 860, 440, isDocument: true);

    /// <summary>A grid of labelled crops. The last picture of each row has the full size.</summary>
    public static Picture Sheet(IEnumerable<(string Label, Grey Picture)[]> rows)
    {
        using var scope = new ImageScope();
        List<Image> tiles = [];
        var across = 0;
        foreach (var row in rows)
        {
            across = row.Length;
            tiles.AddRange(row.Select(entry => Tile(scope, entry.Label, entry.Picture, row[^1].Picture.Width)));
        }

        var sheet = scope[Image.Arrayjoin([.. tiles], across: across, shim: Gap, background: [255])];
        return new Picture(sheet.Width, sheet.Height, 1, sheet.WriteToMemory<byte>());
    }

    /// <summary>The middle of a picture, enlarged without smoothing, under its label.</summary>
    private static Image Tile(ImageScope scope, string label, Grey picture, int fullWidth)
    {
        const Enums.CompassDirection Centre = Enums.CompassDirection.Centre;
        var zoom = Zoom * (fullWidth / picture.Width);
        var bytes = Array.ConvertAll(picture.InEightBits().Values, byte.CreateSaturating);
        var whole = scope[
            Image.NewFromMemoryCopy<byte>(bytes, picture.Width, picture.Height, 1, Enums.BandFormat.Uchar)
        ];
        var enlarged = scope[whole.Zoom(zoom, zoom)];
        var crop = scope[enlarged.Gravity(Centre, TileSide, TileSide)];

        var text = scope[Image.Text(label, font: "sans 13", dpi: 72)];
        var whiteOnBlack = scope[text.Gravity(Centre, TileSide, LabelHeight)];
        var caption = scope[whiteOnBlack.Invert()];
        return scope[caption.Join(crop, Enums.Direction.Vertical)];
    }
}
