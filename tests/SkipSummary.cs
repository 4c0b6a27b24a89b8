using NUnit.Framework.Interfaces;
using NUnit.Framework.Internal;

namespace Apnp.Tests;

/// <summary>Ends a run by saying what was skipped, and why.</summary>
[SetUpFixture]
internal sealed class SkipSummary
{
    [OneTimeTearDown]
    public void Say()
    {
        var reasons = Skipped(TestExecutionContext.CurrentContext.CurrentResult)
            .CountBy(result => result.Message.Replace("OneTimeSetUp: ", "", StringComparison.Ordinal))
            .Select(reason => $"{reason.Value} because {reason.Key}")
            .ToList();
        if (reasons.Count > 0)
        {
            TestContext.Error.WriteLine($"Tests skipped: {string.Join("; ", reasons)}.");
        }
    }

    private static IEnumerable<ITestResult> Skipped(ITestResult result)
    {
        if (result.HasChildren)
        {
            return result.Children.SelectMany(Skipped);
        }

        return result.ResultState.Status == TestStatus.Skipped && result.Test.RunState != RunState.Explicit
            ? [result]
            : [];
    }
}
