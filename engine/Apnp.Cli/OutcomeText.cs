using System.Text.Json.Nodes;
using Apnp.Cli.Commands;
using Apnp.Cli.Video;
using Apnp.Imaging;
using static System.FormattableString;

namespace Apnp.Cli;

/// <summary>How restore and batch report a restored file.</summary>
internal static class OutcomeText
{
    public static JsonObject ToJson(this RestoreOutcome outcome, string input, string output) =>
        new()
        {
            ["input"] = input,
            ["output"] = output,
            ["width"] = outcome.Width,
            ["height"] = outcome.Height,
            ["pages"] = outcome.Pages,
            ["method"] = outcome.Method.Name(),
            ["int8"] = outcome.EightBit,
            ["device"] = Flags.Name(outcome.Device),
            ["noise"] = Math.Round(outcome.Noise, 4),
            [NoiseModelJson.Key] = outcome.NoiseModel.ToJson(),
            ["detector"] = outcome.Detector is { } detector ? ToJson(detector) : null,
            ["iterations"] = outcome.Iterations,
            ["set_aside"] = ToJson(outcome.SetAside),
            ["fit"] = Flags.Name(outcome.Fit),
            ["held_back"] = Math.Round(outcome.HeldBack, 3),
            ["white"] = outcome.White,
            ["seconds"] = Math.Round(outcome.Elapsed.TotalSeconds, 6),
            ["unchanged"] = outcome.IsUnchanged,
            ["estimate"] = outcome.Estimate()?.ToJson(),
            ["warnings"] = new JsonArray([.. outcome.Warnings.Select(warning => JsonValue.Create(warning))]),
        };

    public static JsonObject ToJson(this ClipOutcome outcome, string input, string output) =>
        new()
        {
            ["input"] = input,
            ["output"] = output,
            ["width"] = outcome.Format.Width,
            ["height"] = outcome.Format.Height,
            ["frames"] = outcome.Frames,
            ["method"] = outcome.First?.Report.Method.Name(),
            ["codec"] = outcome.Codec,
            ["seconds"] = Math.Round(outcome.Elapsed.TotalSeconds, 6),
            ["unchanged"] = outcome.First is null,
            ["warnings"] = new JsonArray([.. outcome.Warnings.Select(warning => JsonValue.Create(warning))]),
        };

    public static string ToLine(this ClipOutcome outcome, string output)
    {
        var how = outcome.First?.Report.Method.Name() ?? "no blur found";
        var size = Invariant($"{outcome.Frames} frames of {outcome.Format.Width} × {outcome.Format.Height}");
        return Invariant($"{output}: {size}, {how}, encoded by {outcome.Codec}, {outcome.Elapsed.TotalSeconds:0.0} s");
    }

    public static string ToLine(this RestoreOutcome outcome, string output)
    {
        var estimate = outcome.Estimate();
        if (outcome.IsUnchanged)
        {
            return $"{output}: {estimate?.ToLine()}";
        }

        var size = Invariant($"{outcome.Width} × {outcome.Height}");
        var how = $"{outcome.Method.Name()} on {Flags.Name(outcome.Device)}";
        var found = estimate is { IsFound: true } ? $"{estimate.ToLine()}, " : "";
        var seconds = outcome.Elapsed.TotalSeconds + outcome.Estimates.Sum(each => each.Elapsed.TotalSeconds);
        var steps = outcome.Iterations is { } count ? Invariant($", {count} steps") : "";
        var noise = outcome.Detector is { } detector
            ? Invariant($"gain {detector.Gain:G3}, offset {detector.Offset:G5}, read noise {detector.ReadNoise:G3}")
            : Invariant($"noise {outcome.Noise:0.0#}");
        return Invariant($"{output}: {size}, {found}{how}{steps}, {noise}, {seconds:0.00} s");
    }

    private static JsonObject ToJson(Detector detector) =>
        new()
        {
            ["gain"] = detector.Gain,
            ["offset"] = detector.Offset,
            ["read_noise"] = detector.ReadNoise,
        };

    public static JsonObject ToJson(SetAside pixels) =>
        new()
        {
            ["unknown"] = pixels.Unknown,
            ["hot_pixels"] = pixels.HotPixels,
            ["bars"] = pixels.Bars,
            ["captions"] = pixels.Captions,
            ["lamps"] = pixels.Lamps,
        };

    /// <summary>That of the first page whose blur was found, or else of the first page.</summary>
    private static PsfEstimate? Estimate(this RestoreOutcome outcome) =>
        outcome.Estimates.OrderByDescending(estimate => estimate.IsFound).FirstOrDefault();
}
