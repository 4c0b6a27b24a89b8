namespace Apnp.Imaging;

/// <summary>A result that is still in memory. Saving it adds to the outcome what the file could not keep.</summary>
internal sealed record RestoredPicture(Picture Picture, RestoreOutcome Outcome)
{
    public RestoreOutcome Save(string path)
    {
        var format = PictureWriter.FormatOf(path);
        var outcome = Outcome;
        OutputFile.Write(path, file => outcome = Save(file, format));
        return outcome;
    }

    public RestoreOutcome Save(Stream stream, PictureFormat format) => Save(stream, PictureWriter.FormatOf(format));

    public RestoreOutcome Save(Stream stream, FileFormat format)
    {
        using var spool = Picture.Spool;
        if (Original(format.Id) is not { } original)
        {
            return Completed(PictureWriter.Write(Picture, stream, format, Outcome.White));
        }

        stream.Write(original);
        return Outcome;
    }

    /// <summary>The input's own bytes, where they are the result.</summary>
    private byte[]? Original(PictureFormat? format) =>
        Outcome.IsUnchanged && format == PictureFormat.Jpeg ? Picture.Jpeg : null;

    private RestoreOutcome Completed(List<string> losses) =>
        Outcome with
        {
            Warnings = [.. Outcome.Warnings, .. losses],
        };
}
