using System.Diagnostics;
using Spectre.Console;

namespace Apnp.Cli.Terminal;

/// <summary>A bar on a terminal. Elsewhere, a line now and then, so that a short job says nothing and a log stays short.</summary>
internal static class ProgressDisplay
{
    private static volatile bool isCursorHidden;

    /// <summary>Runs work that reports the share that it has done. What it writes to the streams that it is given appears above the bar.</summary>
    public static T Show<T>(Streams streams, string label, Func<IProgress<double>, Streams, T> work)
    {
        if (!streams.IsTerminal)
        {
            return work(new Lines(streams, label), streams);
        }

        var console = AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(streams.Messages),
                Interactive = InteractionSupport.Yes,
            }
        );
        var above = new LineWriter(console);
        isCursorHidden = true;
        try
        {
            return console
                .Progress()
                .AutoClear(true)
                .Columns(
                    new TaskDescriptionColumn(),
                    new ProgressBarColumn(),
                    new PercentageColumn(),
                    new RemainingTimeColumn()
                )
                .Start(context =>
                    work(
                        context.AddTask(label, maxValue: 1),
                        streams with
                        {
                            Messages = above,
                            Results = Console.IsOutputRedirected ? streams.Results : above,
                        }
                    )
                );
        }
        finally
        {
            isCursorHidden = false;
        }
    }

    public static void RestoreCursor()
    {
        if (isCursorHidden)
        {
            Console.Error.WriteLine("\e[?25h");
        }
    }

    private sealed class Lines(Streams streams, string label) : IProgress<double>
    {
        private readonly Stopwatch clock = Stopwatch.StartNew();
        private double nextSeconds = 3;
        private (double Seconds, double Value)? first; // the pace is taken from here on, without the set-up before it

        public void Report(double value)
        {
            var seconds = clock.Elapsed.TotalSeconds;
            var (start, startValue) = first ??= (seconds, value);
            if (seconds >= nextSeconds && seconds >= start + 1 && value > startValue)
            {
                nextSeconds = seconds + Math.Clamp(seconds / 4, 3, 60);
                var left = TimeSpan.FromSeconds(Math.Round((seconds - start) * (1 - value) / (value - startValue)));
                streams.Say($"{label}: {value * 100:0}%, about {left:c} left");
            }
        }
    }

    private sealed class LineWriter(IAnsiConsole console) : StringWriter
    {
        public override void WriteLine(string? value) => console.WriteLine(value ?? "");
    }
}

/// <summary>A part of a longer job, as that job's progress.</summary>
internal sealed class PartOf(IProgress<double> whole, double index, double parts) : IProgress<double>
{
    public void Report(double value) => whole.Report((index + value) / parts);
}
