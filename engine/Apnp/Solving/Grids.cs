using Apnp.Kernels;
using static System.FormattableString;

namespace Apnp.Solving;

/// <summary>Chooses the grid that a picture is solved on.</summary>
internal static class Grids
{
    /// <summary>Pixels of margin besides the PSF's own. More gained nothing.</summary>
    private const int Slack = 4;

    /// <summary>The CPU's buffers for an open grid, with apnp-fast's memory and without the planes themselves.</summary>
    private const int BytesPerPixel = 50;

    /// <summary>An open grid has room for the PSF, so that no seen sample depends on the far side of the picture.</summary>
    public static Layout Choose(int width, int height, Psf psf, Variant variant, PlanOptions options)
    {
        int Length(int seen, int span) =>
            options.Boundary == Boundary.Periodic
                ? seen
                : Layout.QuickLength(seen + Margin(Math.Max(span, options.LargestPsf), options.Scale), options.Scale);

        var layout = new Layout(
            width,
            height,
            Length(width, psf.Shape.SpanX),
            Length(height, psf.Shape.SpanY),
            options.Scale,
            variant.Channels,
            variant.HasDual,
            Planes: options.Frames * options.Channels,
            Batch: options.Frames * (options.Channels == 3 ? 2 : 1)
        );
        CheckMemory(layout);
        return layout;
    }

    public static bool HasRoom(Layout layout, Psf psf) =>
        !layout.IsOpen
        || (
            layout.CoarseWidth - layout.Width >= Margin(psf.Shape.SpanX, layout.Scale)
            && layout.CoarseHeight - layout.Height >= Margin(psf.Shape.SpanY, layout.Scale)
        );

    /// <summary>With a smooth PSF the residual falls slowly, but at frequencies that no longer reach the picture. Clipped areas need every step.</summary>
    public static int BorderSteps(Psf psf, bool hasClipping) =>
        hasClipping
            ? Workspace.MostBorderSteps
            : (int)Math.Clamp(psf.Shape.Roughness + 1.5, 3, Workspace.MostBorderSteps);

    private static int Margin(int span, int scale) => Math.Max((span + Slack + scale - 1) / scale, 2);

    private static void CheckMemory(Layout layout)
    {
        var area = (long)layout.PaddedWidth * layout.PaddedHeight;
        var needed = area * (BytesPerPixel + sizeof(float) * (layout.Planes + (layout.HasDual ? layout.Channels : 0)));
        var available = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (needed > available)
        {
            throw new InvalidPictureException(
                Invariant(
                    $"a result of {layout.RestoredWidth} × {layout.RestoredHeight} needs about {needed / 1e9:0.0} GB of memory, and there are {available / 1e9:0.0}; crop or split it"
                )
            );
        }

        if (area * layout.Batch * (layout.Channels + 1) > int.MaxValue)
        {
            throw new InvalidPictureException(
                "with its borders this batch is past the limit of 2³¹ values in a tensor; use fewer frames"
            );
        }
    }
}
