using Apnp.Imaging.Storage;

namespace Apnp.Imaging;

/// <summary>
/// A blur acts on premultiplied colour and on its alpha alike, so both must be restored for an outline to be.
/// </summary>
internal static class AlphaRestorer
{
    /// <summary>Restores each page's alpha into the result's, with the PSF that its colour was restored with.</summary>
    public static void Restore(
        Engine engine,
        PlanOptions options,
        Picture picture,
        Picture result,
        IReadOnlyList<Restoration> pages,
        CancellationToken cancellation
    )
    {
        // Coverage has no tone curve and no captions.
        options = options with
        {
            Method = options.Method is null or Method.Auto or Method.ApnpCamera ? Method.ApnpFast : options.Method,
            ModelPath = options.Method == Method.ApnpCamera ? null : options.ModelPath,
            LinearLight = false,
            FindsMisfits = false,
        };
        var opaque = (float)picture.Opaque;
        var format = new FrameFormat(picture.Width, picture.Height) { White = opaque };
        var restored = new float[result.Width * result.Height];
        foreach (var (index, page) in pages.Index().Where(each => !each.Item.IsUnchanged))
        {
            using var restorer = new Restorer(engine, new() { Psf = page.Psf, Options = options });
            restorer.Restore<float>(picture.AlphaPlane(index), format, restored, cancellation: cancellation);
            var coverage = Array.ConvertAll(restored, value => (double)Math.Clamp(value, 0, opaque));
            SampleArray.Store(coverage, result.Alpha!, index * restored.Length, 1);
        }
    }
}
