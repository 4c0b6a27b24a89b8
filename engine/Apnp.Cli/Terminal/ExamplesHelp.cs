using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using Apnp.Cli.Commands;

namespace Apnp.Cli.Terminal;

/// <summary>The usual help, then examples: all of a command's own, or the first of each.</summary>
internal sealed class ExamplesHelp(HelpAction usual) : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public static void Install(Command root)
    {
        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new ExamplesHelp((HelpAction)help.Action!);
    }

    public override int Invoke(ParseResult parseResult)
    {
        var status = usual.Invoke(parseResult);
        var command = parseResult.CommandResult.Command;
        var examples = (command as ApnpCommand)?.Examples
            ?? command.Subcommands.OfType<ApnpCommand>().Select(each => each.Examples[0]);
        parseResult.InvocationConfiguration.Output.WriteLine(
            "Examples:\n" + string.Join('\n', examples.Select(example => "  " + example))
        );
        return status;
    }
}
