import smtplib


def notify(host, message):
    with smtplib.SMTP(host, 587) as server:
        server.starttls()
        server.send_message(message)
