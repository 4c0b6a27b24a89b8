using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using System.Runtime.InteropServices;
using Apnp.Cli.Commands;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli;

internal static class Program
{
    public const int Failure = 1;
    public const int UsersMistake = 2;
    public const string OutOfMemory = "the memory ran out; crop or split the picture, or give apnp more memory";

    private static readonly Subcommand[] Commands =
    [
        new(RestoreCommand.Verb, streams => new RestoreCommand(streams)),
        new(BatchCommand.Verb, streams => new BatchCommand(streams)),
        new(StreamCommand.Verb, streams => new StreamCommand(streams)),
        new(DegradeCommand.Verb, streams => new DegradeCommand(streams)),
        new(PsfCommand.Verb, streams => new PsfCommand(streams)),
        new(EvaluateCommand.Verb, streams => new EvaluateCommand(streams)),
        new(BenchCommand.Verb, streams => new BenchCommand(streams)),
        new(DoctorCommand.Verb, streams => new DoctorCommand(streams)),
    ];

    /// <summary>Runs one command, turns any error into one line, and returns the exit code.</summary>
    public static int Run(string[] arguments, Streams streams)
    {
        var parsed = Parse(arguments, streams);
        if (parsed.Errors.Count > 0)
        {
            streams.Say(Complaint(parsed));
            return UsersMistake;
        }

        if (Array.Find(arguments, argument => Paths.EncodingFault(argument) is not null) is { } garbled)
        {
            streams.Say($"{garbled}: {Paths.EncodingFault(garbled)}");
            return UsersMistake;
        }

        var invocation = new InvocationConfiguration
        {
            Output = streams.Results,
            Error = streams.Messages,
            EnableDefaultExceptionHandler = false,
        };
        try
        {
            return parsed.Invoke(invocation);
        }
        catch (OperationCanceledException)
        {
            return Failure;
        }
        catch (OutOfMemoryException)
        {
            streams.Say(OutOfMemory);
            return Failure;
        }
        catch (Exception error)
        {
            var isExpected = error is ApnpException or IOException or UnauthorizedAccessException;
            streams.Say(isExpected ? error.Message : $"{error.GetType().Name}: {error.GetBaseException().Message}");
            return error is ApnpException ? UsersMistake : Failure;
        }
    }

    /// <summary>The native command starts here too.</summary>
    public static int Main(string[] arguments)
    {
        WarmUp.StartIfUseful(arguments);

        // The signal then ends the process as usual.
        static void CleanUp(PosixSignalContext context)
        {
            OutputFile.AbandonAll();
            ProgressDisplay.RestoreCursor();
        }

        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, CleanUp);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, CleanUp);
        using var hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, CleanUp);
        return Run(arguments, Streams.Standard());
    }

    private static ParseResult Parse(string[] arguments, Streams streams)
    {
        // Declaring options takes time, so a command that is named first is the only one to be made.
        var root = NewRoot("Removes blur from pictures and enlarges them.");
        var named = Array.FindAll(Commands, command => arguments is [var first, ..] && first == command.Name);
        foreach (var command in named is [] ? Commands : named)
        {
            root.Add(command.Make(streams));
        }

        ExamplesHelp.Install(root);

        // No response files: @ may start a picture's name.
        var parser = new ParserConfiguration { ResponseFileTokenReplacer = null };
        return root.Parse(arguments.Length == 0 ? ["--help"] : arguments, parser);
    }

    /// <summary>
    /// A RootCommand takes its name from the process's arguments, and a shared library is given none.
    /// </summary>
    private static Command NewRoot(string description) =>
        Environment.GetCommandLineArgs() is []
            ? new Command("apnp", description) { new HelpOption(), new VersionOption() }
            : new RootCommand(description);

    private static string Complaint(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var help = command == parsed.RootCommandResult.Command ? "apnp --help" : $"apnp {command.Name} --help";
        return $"{FirstProblem(parsed)}; see {help}";
    }

    /// <summary>An unknown flag comes first: the parser's other complaints often follow from it.</summary>
    private static string FirstProblem(ParseResult parsed)
    {
        var values = parsed.Tokens.Where(token => token.Type == TokenType.Argument).Select(token => token.Value);
        var strays = parsed.UnmatchedTokens.Concat(values);
        if (strays.FirstOrDefault(token => token.StartsWith("--", StringComparison.Ordinal)) is { } unknown)
        {
            return $"there is no option {unknown}";
        }

        if (parsed.UnmatchedTokens is [var extra, ..])
        {
            return $"'{extra}' was not expected";
        }

        return parsed.Errors[0].Message.TrimEnd('.');
    }

    private sealed record Subcommand(string Name, Func<Streams, ApnpCommand> Make);
}
