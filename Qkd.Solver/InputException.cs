namespace Qkd;

/// <summary>A value or file that the user must correct. The message is one line that names the value and the rule.</summary>
internal sealed class InputException(string message, Exception? cause = null) : Exception(message, cause)
{
    public static void ThrowUnless(bool holds, string message)
    {
        if (!holds)
        {
            throw new InputException(message);
        }
    }
}
