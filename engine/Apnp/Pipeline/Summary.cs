using static System.FormattableString;

namespace Apnp.Pipeline;

/// <summary>Sums up how the pages or the channels of one picture were restored.</summary>
internal static class Summary
{
    /// <summary>The method, the PSF and the noise are those of the first part that was restored.</summary>
    /// <param name="parts">At least one.</param>
    /// <param name="kind">What the parts are, in the plural.</param>
    /// <param name="notes">What else is to be said of the whole.</param>
    public static Restoration Of(IReadOnlyList<Restoration> parts, string kind, IEnumerable<string> notes)
    {
        var first = parts.FirstOrDefault(part => !part.IsUnchanged) ?? parts[0];
        var report = parts
            .Where(part => !ReferenceEquals(part, first))
            .Aggregate(first.Report, (sum, part) => sum.Plus(part.Report));
        var heldBack = parts.MaxBy(part => part.Report.HeldBack)!.Report;
        return first with
        {
            Report = report,
            Parts = parts,
            Notes =
            [
                .. notes
                    .Concat(parts.SelectMany(part => part.Notes.Except(ReportText.Figures(part.Report))))
                    .Distinct(),
                .. ReportText.SetAside(report.SetAside),
                .. ReportText.HeldBack(heldBack.HeldBack, heldBack.Method),
                .. MethodNotes(parts, kind),
                .. UnchangedNotes(parts, kind),
            ],
            Warnings = [.. parts.SelectMany(part => part.Warnings).Distinct()],
        };
    }

    private static IEnumerable<string> MethodNotes(IReadOnlyList<Restoration> parts, string kind)
    {
        var restored = parts.Where(part => !part.IsUnchanged).ToList();
        if (restored.Exists(part => part.Report.Method != restored[0].Report.Method))
        {
            var counts = restored
                .CountBy(part => part.Report.Method.Name())
                .Select(each => Invariant($"{each.Value} {each.Key}"));
            yield return $"the {kind} took different methods: {string.Join(", ", counts)}";
        }
    }

    /// <summary>If every part is unchanged, the restoration itself says so.</summary>
    private static IEnumerable<string> UnchangedNotes(IReadOnlyList<Restoration> parts, string kind)
    {
        var unchanged = parts.Count(part => part.IsUnchanged);
        if (unchanged > 0 && unchanged < parts.Count)
        {
            yield return Invariant(
                $"{unchanged} of {parts.Count} {kind} are unchanged: they are sharp, or their blur was not found"
            );
        }
    }
}
