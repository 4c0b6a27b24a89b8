using System.CommandLine;
using System.Runtime.InteropServices;
using Apnp.Cli.Commands;
using Apnp.Cli.Terminal;
using Apnp.Imaging;

namespace Apnp.Cli;

internal static class Program
{
    public const int Failure = 1;
    public const int UsersMistake = 2;

    public static int Run(string[] arguments, Streams streams)
    {
        var root = new RootCommand("Removes blur from pictures and enlarges them.")
        {
            new RestoreCommand(streams),
            new BatchCommand(streams),
            new StreamCommand(streams),
            new DegradeCommand(streams),
            new PsfCommand(streams),
            new EvaluateCommand(streams),
            new BenchCommand(streams),
            new DoctorCommand(streams),
        };
        ExamplesHelp.Install(root);

        // No response files: @ may start a picture's name.
        var parsed = root.Parse(
            arguments.Length == 0 ? ["--help"] : arguments,
            new ParserConfiguration { ResponseFileTokenReplacer = null }
        );
        try
        {
            return parsed.Errors.Count > 0
                ? throw new InvalidOptionException(Describe(parsed))
                : parsed.Invoke(
                    new InvocationConfiguration
                    {
                        Output = streams.Results,
                        Error = streams.Messages,
                        EnableDefaultExceptionHandler = false,
                    }
                );
        }
        catch (OperationCanceledException)
        {
            return Failure;
        }
        catch (Exception error)
        {
            streams.Say(
                error is ApnpException or IOException or UnauthorizedAccessException
                    ? error.Message
                    : $"{error.GetType().Name}: {error.Message}"
            );
            return error is ApnpException ? UsersMistake : Failure;
        }
    }

    private static int Main(string[] arguments)
    {
        // The signal then ends the process as usual.
        static void CleanUp(PosixSignalContext context)
        {
            OutputFile.AbandonAll();
            ProgressDisplay.RestoreCursor();
        }

        using PosixSignalRegistration interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, CleanUp),
            terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, CleanUp),
            hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, CleanUp);
        return Run(arguments, Streams.Standard());
    }

    /// <summary>An unknown flag comes first: the parser's other complaints often follow from it.</summary>
    private static string Describe(ParseResult parsed)
    {
        var command = parsed.CommandResult.Command;
        var unknown = parsed
            .UnmatchedTokens.Concat(
                parsed
                    .Tokens.Where(token => token.Type == System.CommandLine.Parsing.TokenType.Argument)
                    .Select(token => token.Value)
            )
            .FirstOrDefault(token => token.StartsWith("--", StringComparison.Ordinal));
        var problem =
            unknown is not null ? $"there is no option {unknown}"
            : parsed.UnmatchedTokens is [var extra, ..] ? $"'{extra}' was not expected"
            : parsed.Errors[0].Message.TrimEnd('.');
        return $"{problem}; see apnp {(command is RootCommand ? "" : command.Name + " ")}--help";
    }
}
