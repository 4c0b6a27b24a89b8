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
    private const int CropSide = 112,
        Zoom = 2,
        Gap = 6,
        LabelHeight = 22;

    /// <summary>SVG. Cells differ by many decibels and methods by tenths, so each is drawn against a baseline: the paper's DPIR if there is one.</summary>
    public static string Plot(Summary[] summaries)
    {
        var cells = summaries.GroupBy(summary => (summary.Scale, summary.Noise)).ToList();
        var isQuoted = summaries.All(summary => summary.Paper is not null);
        var isRelative = isQuoted || cells[0].Count() > 1;
        double Baseline(IGrouping<(int Scale, float Noise), Summary> cell) =>
            isQuoted ? Paper.Figures(new(Method.Dpir, cell.Key.Scale, cell.Key.Noise))!.Psnr
            : isRelative ? cell.First().Psnr
            : 0;

        var model = NewModel(
            isRelative ? $"PSNR above {(isQuoted ? "the paper's DPIR" : summaries[0].Method)} (dB)" : "PSNR (dB)"
        );
        model.Axes.Add(
            new CategoryAxis
            {
                Position = AxisPosition.Bottom,
                ItemsSource = cells.Select(cell => Invariant($"×{cell.Key.Scale}, noise {cell.Key.Noise}")).ToList(),
            }
        );
        foreach (var method in summaries.Select(summary => summary.Method).Distinct())
        {
            var points = cells
                .Select(
                    (cell, index) =>
                        new DataPoint(index, cell.First(summary => summary.Method == method).Psnr - Baseline(cell))
                )
                .ToList();
            model.Series.Add(
                new LineSeries
                {
                    Title = method,
                    ItemsSource = points,
                    MarkerType = MarkerType.Circle,
                    MarkerSize = 4,
                }
            );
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

    /// <summary>The middle of each picture, enlarged without smoothing, under its label. The last of a row has the full size.</summary>
    public static Picture Sheet(IEnumerable<(string Label, Grey Picture)[]> rows)
    {
        using var scope = new ImageScope();
        Image Tile(string label, Grey picture, Grey full)
        {
            const int Side = CropSide * Zoom;
            var scale = full.Width / picture.Width;
            var whole = scope[
                scope[
                    Image.NewFromMemoryCopy<float>(
                        picture.InEightBits().Values,
                        picture.Width,
                        picture.Height,
                        1,
                        Enums.BandFormat.Float
                    )
                ]
                    .Zoom(scale * Zoom, scale * Zoom)
            ];
            var crop = scope[
                scope[whole.Gravity(Enums.CompassDirection.Centre, Side, Side)].Cast(Enums.BandFormat.Uchar)
            ];
            var caption = scope[
                scope[
                    scope[Image.Text(label, font: "sans 13", dpi: 72)]
                        .Gravity(Enums.CompassDirection.Centre, Side, LabelHeight)
                ]
                    .Invert()
            ];
            return scope[caption.Join(crop, Enums.Direction.Vertical)];
        }

        var tiles = rows.Select(row =>
                Array.ConvertAll(row, entry => Tile(entry.Label, entry.Picture, row[^1].Picture))
            )
            .ToList();
        var sheet = scope[
            Image.Arrayjoin([.. tiles.SelectMany(row => row)], across: tiles[0].Length, shim: Gap, background: [255])
        ];
        return new Picture(sheet.Width, sheet.Height, 1, Picture.SamplesOf(sheet));
    }
}
