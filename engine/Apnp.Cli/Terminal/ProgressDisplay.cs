using System.Diagnostics;
using Apnp.Pipeline;
using Spectre.Console;

namespace Apnp.Cli.Terminal;

/// <summary>A bar on a terminal. Elsewhere a line now and then, so that a log stays short.</summary>
internal static class ProgressDisplay
{
    /// <summary>The label of work that is known only by its stages, until the first of them begins.</summary>
    public const string FirstStage = "reading";

    private static volatile bool isCursorHidden;

    /// <summary>
    /// Runs work that reports the share that it has done. What it writes to the streams that it is given appears above
    /// the bar.
    /// </summary>
    public static T Show<T>(Streams streams, string label, Func<IProgress<double>, Streams, T> work) =>
        streams.IsTerminal ? ShowBar(streams, label, work) : work(new Lines(streams, label), streams);

    public static void RestoreCursor()
    {
        if (isCursorHidden)
        {
            Console.Error.WriteLine("\e[?25h");
        }
    }

    /// <summary>A method of its own, so that Spectre.Console is loaded only for a terminal.</summary>
    private static T ShowBar<T>(Streams streams, string label, Func<IProgress<double>, Streams, T> work)
    {
        var settings = new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(streams.Messages),
            Interactive = InteractionSupport.Yes,
        };
        var console = AnsiConsole.Create(settings);
        var above = new LineWriter(console);
        var aboveTheBar = streams with
        {
            Messages = above,
            Results = Console.IsOutputRedirected ? streams.Results : above,
        };
        var bar = console
            .Progress()
            .AutoClear(true)
            .Columns(
                new TaskDescriptionColumn(),
                new ProgressBarColumn(),
                new PercentageColumn(),
                new RemainingTimeColumn()
            );
        isCursorHidden = true;
        try
        {
            return bar.Start(context => work(new Bar(context.AddTask(label, maxValue: 1), label), aboveTheBar));
        }
        finally
        {
            isCursorHidden = false;
        }
    }

    private static string Describe(string label, string stage) => label == FirstStage ? stage : $"{label}, {stage}";

    private sealed class Bar(ProgressTask task, string label) : IStagedProgress
    {
        public void Begin(string stage) => task.Description = Describe(label, stage);

        public void Report(double value) => task.Value = value;
    }

    private sealed class Lines(Streams streams, string label) : IStagedProgress
    {
        private const double ShortestPause = 3;
        private const double LongestPause = 60;

        private readonly Stopwatch clock = Stopwatch.StartNew();
        private double nextSeconds = ShortestPause;

        /// <summary>The pace is measured from the first report on, so that the set-up does not count.</summary>
        private (double Seconds, double Value)? first;

        private string? description;

        public void Begin(string stage) => description = Describe(label, stage);

        public void Report(double value)
        {
            var seconds = clock.Elapsed.TotalSeconds;
            first ??= (seconds, value);
            var spent = seconds - first.Value.Seconds;
            var done = value - first.Value.Value;
            if (seconds < nextSeconds || spent < 1 || done <= 0)
            {
                return;
            }

            nextSeconds = seconds + Math.Clamp(seconds / 4, ShortestPause, LongestPause);
            var left = TimeSpan.FromSeconds(Math.Round(spent * (1 - value) / done));
            streams.Say($"{description ?? label}: {value * 100:0}%, about {left:c} left");
        }
    }

    private sealed class LineWriter(IAnsiConsole console) : StringWriter
    {
        public override void WriteLine(string? value) => console.WriteLine(value ?? "");
    }
}
